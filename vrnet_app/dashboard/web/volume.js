// The 3D page. Its layers come from volume_layers.py.

const VOLUME_FACTS = ["Constants", "E(n)", "Nearest isotropic", "Anisotropy", "Symmetry"];

function volumeReadout(act) {
  const title = term("C̄"), source = el("p.quiet");
  const [predicted, exact] = ["predicted", "exact"].map((name) => matrixView(name, 6));
  const [headline, facts] = [headlineView(), factsView(VOLUME_FACTS)];
  const [notice, status] = [el("p.warning", { role: "status" }), el("p", { role: "status" })];
  const solve = el("button.primary", { onclick: () => act("solve") }, "Solve exactly");
  const [cancel, bar] = [el("button", { onclick: () => act("cancel") }, "Cancel"), el("progress", { "aria-label": "Exact solve" })];
  const pending = el(".pending", {}, solve, bar, cancel, status);
  const node = el("section.numbers", {},
    el("header", {}, el("h2", {}, title), el("span.quiet", {}, "order 11, 22, 33, 12, 13, 23")),
    predicted.node, el(".held", {}, exact.node, pending), headline.node, el(".details", { tabindex: -1 }, notice, source, facts.node));
  return {
    node,
    update(data) {
      const entries = (tensor) => tensor && { entries: tensor.entries[data.notation].flat() };
      const running = data.progress?.share != null, best = data.exact ?? data.predicted;
      setText(title, `C̄ in ${data.scene.unit}, ${capitalize(data.notation)}`);
      predicted.show(entries(data.predicted)), exact.show(entries(data.exact));
      [pending.hidden, solve.hidden, bar.hidden, cancel.hidden] = [!!data.exact, running, !running, !running];
      solve.disabled = !data.predicted;
      bar.value = data.progress?.share ?? 0;
      setText(status, data.progress?.text ?? "");
      headline.show({ error: data.error, c0: data.scene.c0, broken: data.predicted?.broken }, data.exact ? "…" : "–");
      setText(notice, data.predicted?.notice ?? "");
      notice.hidden = !data.predicted?.notice;
      setText(source, `From the ${data.exact ? "exact" : "predicted"} C̄:`);
      facts.show(best?.facts);
    },
  };
}

export function render({ model }) {
  const data = {}, camera = new Camera(), pictures = voxelPanels(camera);
  const panels = [volumeReadout((action) => model.send_msg({ action })), globePanel(camera), eigenvaluePanel()];
  const failure = el("p.error", { role: "alert" });
  const root = el(".face.space", {}, failure, pictures.nodes, panels.map(({ node }) => node));

  function update() {
    setText(failure, data.failure ?? "");
    failure.hidden = !data.failure;
    root.classList.toggle("failed", !!data.failure);
    root.classList.toggle("waiting", !data.predicted);
    if (data.scene) for (const panel of panels) panel.update(data);
  }

  function read(name) {
    const layer = (data[name] = unpack(model[name]));
    if (name === "scene" && layer) pictures.update({ ...layer, voxels: unpackBits(layer.bits, layer.shape.reduce((a, b) => a * b)) });
  }

  for (const name of ["notation", "scene", "predicted", "exact", "error", "progress", "failure"]) {
    model.on(name, () => (read(name), update()));
    read(name);
  }
  update();
  followTheme(root);
  return root;
}
