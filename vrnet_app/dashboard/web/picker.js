export function render({ model }) {
  return el(".pick", {}, uploadButton(model, model.label));
}
