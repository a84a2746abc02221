// Explore's instrument. It picks what is current from the layers of layers.py, and draws that.

const LAYERS = ["scene", "point", "picture", "frame", "predicted", "exact", "overlay", "mesh"];
const SWEEPS = ["frame", "predicted", "exact", "overlay"];

/** What holds at this τ: the server's values for it, else the sweep's nearest, else nothing. */
function current(data, options) {
  const { scene } = data, { tau } = options;
  const fits = scene.quantity === options.quantity;
  const fresh = (name) => (fits && data[name]?.key === scene.key ? data[name] : null);
  const here = (name) => ([tau, null].includes(fresh(name)?.tau) ? data[name] : null);
  const [point, picture, frame] = [here("point"), here("picture"), fresh("frame")];
  const index = frame && clamp(Math.round(tau * (frame.tau.length + 1)) - 1, 0, frame.tau.length - 1);
  const lookUp = (name) =>
    frame && fresh(name) && { entries: data[name].entries[index], polar: rowOf(data[name].polar, index, ANGLES), lookedUp: frame.tau[index] };
  const pixels = point ? unpackBits(point.cell, scene.shape[0] * scene.shape[1]) : scene.field && thresholded(scene.field, tau);
  const exact = point?.exact ?? lookUp("exact"), unable = fresh("point") && !data.point.predicted;
  const layers = Object.fromEntries(SWEEPS.map((name) => [name, data[name]]));
  return {
    ...scene, options, point, frame, pixels, exact,
    c0: point?.c0 ?? (pixels ? 1 - pixels.reduce((sum, phase) => sum + phase, 0) / pixels.length : 0),
    predicted: unable ? { entries: Array(9).fill("–"), polar: new Float32Array(ANGLES).fill(NaN) } : (point?.predicted ?? lookUp("predicted")),
    error: point ? point.error : fresh("exact")?.error?.[index],
    broken: point ? point.broken : fresh("predicted")?.broken[index],
    bounds: point?.bounds ?? (frame && rowOf(frame.bounds, index, 2 * ANGLES)),
    notice: fresh("point")?.notice,
    pinned: options.pin && fresh("point")?.pinned,
    picture: picture?.view === options.view && picture.load === options.load ? picture : null,
    mesh: here("mesh"),
    layers: { ...layers, predicted: unable ? null : layers.predicted, overlay: options.overlay ? layers.overlay : null },
    fade: Object.fromEntries(SWEEPS.map((name) => [name, fresh(name) ? 1 : STALE])),
  };
}

export function render({ model }) {
  const data = {};
  let served = JSON.parse(model.options), dragged = null, queued = false;
  const outbox = new Outbox((changes, serial) => model.send_msg({ set: changes, serial }));

  function set(changes) {
    if ("tau" in changes) dragged = null;
    outbox.put(changes);
    update();
  }

  function preview(tau) {
    dragged = { tau };
    update();
  }

  const panels = [
    cellPanel(served, set), readoutPanel((action) => model.send_msg({ action })), polarPanel(set),
    trackPanel(preview, set), sweepsPanel(set),
  ];
  const failure = el("p.error", { role: "alert" });
  const root = el(".face", {}, failure, panels.map(({ node }) => node));

  function update() {
    queued = false;
    setText(failure, data.scene?.error ?? "");
    failure.hidden = !data.scene?.error;
    root.classList.toggle("failed", !failure.hidden);
    if (!data.scene || data.scene.error) return;
    const now = current(data, { ...served, ...outbox.unconfirmed, ...dragged });
    root.classList.toggle("image", !now.field);
    for (const panel of panels) panel.update(now);
  }

  // Layers that come in one message are drawn once, together.
  function later() {
    if (!queued) queueMicrotask(update);
    queued = true;
  }

  for (const name of LAYERS) {
    const read = () => ((data[name] = unpack(model[name])), later());
    model.on(name, read);
    read();
  }
  model.on("options", () => {
    served = JSON.parse(model.options);
    outbox.confirm(served.serial);
    later();
  });
  listen(root, "vrnet:editing", ({ detail }) => root.classList.toggle("editing", detail));
  followTheme(root);
  return root;
}
