// The numbers at this τ, and the polar plot.

const FACTS = ["Phase 0", "Phase 1", "Eigenvalues", "Constants", "E(θ)", "G(θ)", "ν(θ)", "Nearest isotropic", "Symmetry"];

function readoutPanel(act) {
  const title = term("C̄"), source = el("span.quiet");
  const [predicted, exact] = ["predicted", "exact"].map((name) => matrixView(name));
  const [headline, facts] = [headlineView(), factsView(FACTS)];
  const notice = el("p.warning", { role: "status" });
  const [mesh, pinned, thumbnail] = [el("span"), el("span"), el("img", { alt: "The pinned cell" })];
  const pin = explain(el("button", { onclick: () => act(thumbnail.hidden ? "pin" : "unpin") }), () => TERMS.Pinned);
  const check = explain(el("button", { onclick: () => act("mesh") }, "Mesh check"), () => TERMS["Mesh check"]);
  const node = el("section.readout", {},
    el("header", {}, el("h2", {}, title), source), el(".tensors", {}, predicted.node, exact.node),
    headline.node,
    el(".details", { tabindex: -1 }, notice, facts.node), el(".actions", {}, check, pin, thumbnail, el(".quiet", { role: "status" }, pinned, mesh)));
  return {
    node,
    update(now) {
      setText(title, `C̄ in ${now.unit}, ${capitalize(now.notation)}`);
      const lookedUp = now.predicted?.lookedUp ?? now.exact?.lookedUp;
      setText(source, lookedUp ? `from the sweep, at τ = ${lookedUp.toFixed(2)}` : `plane ${now.plane}`);
      predicted.show(now.predicted), exact.show(now.exact);
      headline.show(now);
      setText(notice, now.notice ?? "");
      notice.hidden = !now.notice;
      facts.show(now.point?.facts);
      check.hidden = !now.field;
      thumbnail.hidden = !now.options.pin;
      if (now.options.pin && thumbnail.src !== now.options.pin) thumbnail.src = now.options.pin;
      setText(pin, now.options.pin ? "Unpin" : "Pin");
      setText(pinned, now.options.pin && now.point?.pinned ? `${(100 * now.point.pinned.distance).toFixed(1)} % from the pinned C̄. ` : "");
      setText(mesh, now.mesh?.text ?? "");
    },
  };
}

function polarPanel(set) {
  let now;
  const last = {};
  const surface = new Surface("Polar plot", (g) => {
    if (!now) return;
    const curves = ["Pinned", "exact", "predicted"].flatMap((name) => {
      const current = name === "Pinned" ? now.pinned : now[name], kind = now.options.quantity + now.unit;
      if (current) last[name] = { kind, values: current.polar };
      const shown = current || (name !== "Pinned" && last[name]?.kind === kind);
      return shown ? [{ values: last[name].values, pen: PENS[name], fade: current ? 1 : STALE }] : [];
    });
    const ends = now.point?.extremes, marks = ends && [[ends.min, ends.min_angle], [ends.max, ends.max_angle]];
    const bounds = now.options.quantity !== "nu" && now.bounds ? [0, 1].map((i) => rowOf(now.bounds, i, ANGLES)) : null;
    drawPolar(g, surface, { curves, bounds, marks, log: now.options.log });
  });
  const title = term("polar");
  const quantity = choice("Quantity", [["E", "E"], ["G", "G"], ["nu", "ν"]], (value) => set({ quantity: value }));
  const log = checkbox("log", (value) => set({ log: value }));
  const keys = { band: legendItem("Voigt-Reuss"), negative: legendItem("negative", "ν < 0"), pinned: legendItem("Pinned", "pinned") };
  const legend = el(".legend", {}, legendItem("predicted"), legendItem("exact"), Object.values(keys));
  return {
    node: el("section.polar", {}, el("header", {}, el("h2", {}, title), log, quantity), surface.node, legend),
    update(state) {
      now = state;
      const isRatio = now.options.quantity === "nu";
      setText(title, `${isRatio ? "ν(θ)" : `${now.options.quantity}(θ) in ${now.unit}`}, plane ${now.plane}`);
      quantity.show(now.options.quantity), log.show(now.options.log);
      [keys.band.hidden, keys.negative.hidden, keys.pinned.hidden] = [isRatio, !isRatio, !now.options.pin];
      surface.draw();
    },
  };
}
