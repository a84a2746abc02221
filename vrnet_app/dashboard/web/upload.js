// Uploads in pieces, each sent when the server asks for more. uploads.py is the other end.

const PIECE_BYTES = 2 ** 21;

function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.slice(reader.result.lastIndexOf(",") + 1));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}

/** A button that opens the file chooser and uploads the choice. `.upload(file)` does so directly. */
function uploadButton(model, label) {
  let answer;
  model.on("msg:custom", (message) => "more" in message && answer(message.more));

  async function upload(file) {
    if (!file || button.disabled) return;
    button.disabled = true;
    try {
      for (let offset = 0, more = true; more; offset += PIECE_BYTES) {
        const data = await base64(file.slice(offset, offset + PIECE_BYTES));
        const asked = new Promise((resolve) => (answer = resolve));
        model.send_msg({ upload: { name: file.name, size: file.size, offset, data } });
        more = await asked;
        if (more) setText(button, `${Math.round((100 * (offset + PIECE_BYTES)) / file.size)} %`);
      }
    } catch {
      model.send_msg({ upload: { name: file.name, unreadable: true } });
    }
    [button.disabled, button.textContent, input.value] = [false, label, ""];
  }

  const input = el("input", { type: "file", hidden: "", "aria-label": label, onchange: () => upload(input.files[0]) });
  const button = el("button", { onclick: () => input.click() }, label);
  return Object.assign(el("span.upload", {}, button, input), { upload });
}
