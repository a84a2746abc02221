// The curves along the sweep: eigenvalues within their envelopes, the slope, and the error.

const eigenvalue = (values, k) => rowOf(values, k, values.length / 3);

function drawEigenvalues(g, surface, { layers, fade, unit }, xs, frameOf) {
  const { frame, predicted, exact, overlay } = layers;
  const span = padded(extent([frame.voigt, frame.reuss], true), true, 0.04);
  const chart = frameOf({ span, log: true, label: `λ in ${unit}` });
  const points = (values, k) => chart.points(xs, eigenvalue(values, k).map((x) => Math.max(x, span[0])));
  for (const k of range(3)) {
    fill(g, [[...points(frame.voigt, k), ...points(frame.reuss, k).reverse()]], COLOURS.bounds, 0.09 * fade.frame);
    for (const bound of [frame.hs_upper, frame.hs_lower]) stroke(g, points(bound, k), PENS["HS±"], 0.8 * fade.frame);
  }
  const rivals = Object.entries(overlay?.rivals ?? {}).map(([name, line]) => [name, line, fade.overlay]);
  for (const [name, line, alpha] of [...rivals, ["exact", exact, fade.exact], ["predicted", predicted, fade.predicted]]) {
    if (!line) continue;
    for (const k of range(3)) stroke(g, points(line.eigenvalues, k), PENS[name], alpha);
    points(line.eigenvalues, 2).forEach(([x, low], i) => {
      const y = Math.min(low, chart.box.bottom - 4);
      if (line.broken?.[i]) stroke(g, [[x - 3, y - 3], [x + 3, y + 3], [NaN, NaN], [x - 3, y + 3], [x + 3, y - 3]], { colour: COLOURS.alert, width: 1.4 }, alpha);
    });
  }
  const named = fade.exact === 1 ? exact : fade.predicted === 1 && predicted;
  if (!named) return;
  const gap = (i) => Math.min(...[0, 1].map((k) => eigenvalue(named.eigenvalues, k)[i] / eigenvalue(named.eigenvalues, k + 1)[i]));
  const room = (i) => Math.min(gap(i - 3), gap(i), gap(i + 3));
  const widest = range(xs.length - 10).map((i) => i + 5).reduce((a, b) => (room(b) > room(a) ? b : a));
  if (gap(widest) > 1.3) range(3).forEach((k) => surface.write(g, `λ${k + 1}`, points(named.eigenvalues, k)[widest][0], points(named.eigenvalues, k)[widest][1] - 9));
}

function drawSlope(g, surface, { layers, fade, unit }, xs, frameOf) {
  const names = ["exact", "predicted"].filter((name) => layers[name]);
  const [, high] = extent(names.map((name) => layers[name].slope));
  const chart = frameOf({ span: [0, 1.08 * high || 1], label: unit });
  for (const name of names) stroke(g, chart.points(xs, layers[name].slope), PENS[name], fade[name]);
}

function drawError(g, surface, { layers, fade }, xs, frameOf) {
  const rivals = Object.entries(layers.overlay?.rivals ?? {}).map(([name, line]) => [name, line.error, fade.overlay]);
  const lines = [...rivals, ["predicted", layers.exact?.error, fade.exact]].filter(([, errors]) => errors);
  const [, high] = extent(lines.map(([, errors]) => errors));
  const chart = frameOf({ span: [0.01, Math.max(10, 130 * high)], log: true, label: "%" });
  for (const [name, errors, alpha] of lines) {
    stroke(g, chart.points(xs, errors.map((x) => Math.max(100 * x, 0.01))), { ...PENS[name], dash: [] }, alpha);
  }
}

/** A chart over τ or c0. Its cursor is an element, so that a drag repaints no curve. */
function sweepChart(label, content, set) {
  let now, chart, drawn = [];
  const cursor = el(".cursor");
  const place = () => {
    cursor.hidden = !chart;
    if (chart) cursor.style.transform = `translateX(${chart.X(now.options.axis === "tau" ? now.options.tau : now.c0)}px)`;
  };
  const surface = new Surface(label, (g) => {
    const frame = now?.layers.frame, axis = now?.options.axis;
    chart = null;
    if (frame) {
      content(g, surface, now, frame[axis], (y) => {
        chart = axes(g, surface, { span: [0, 1], label: axis === "tau" ? "τ" : "c0" }, y);
        for (const mark of percolationMarks(frame.transitions)) {
          const x = chart.X(mark[axis]), top = chart.box.top;
          stroke(g, [[x, top], [x, chart.box.bottom]], PENS.percolation, now.fade.frame);
          fill(g, [[[x - 4, top], [x + 4, top], [x, top + 7]]], surface.ink, now.fade.frame);
        }
        return chart;
      });
    }
    place();
  });
  surface.node.append(cursor);
  surface.node.addEventListener("click", ({ offsetX }) => {
    if (!chart || !now.frame) return;
    const { axis } = now.options, away = (x) => Math.abs(chart.X(x) - offsetX);
    const mark = percolationMarks(now.frame.transitions).find((t) => away(t[axis]) < 6);
    const nearest = now.frame[axis].reduce((best, x, i, xs) => (away(x) < away(xs[best]) ? i : best), 0);
    set({ tau: mark ? mark.goal : now.frame.tau[nearest] });
  });
  return {
    node: surface.node,
    update(state) {
      now = state;
      const inputs = [...Object.values(now.layers), ...Object.values(now.fade), now.options.axis];
      inputs.every((input, i) => input === drawn[i]) ? place() : surface.draw();
      drawn = inputs;
    },
  };
}

function sweepsPanel(set) {
  const charts = [
    sweepChart("Eigenvalues along the sweep", drawEigenvalues, set),
    sweepChart("Slope along the sweep", drawSlope, set),
    sweepChart("Error along the sweep", drawError, set),
  ];
  const axis = choice("Horizontal axis", [["tau", "over τ"], ["c0", "over c0"]], (value) => set({ axis: value }));
  const overlay = checkbox("Compare other models", (value) => set({ overlay: value }));
  const rivals = ["vanilla network", "Mori-Tanaka"].map((name) => legendItem(name));
  const crosses = el("span.entry", {}, el("b", { style: `color:${COLOURS.alert}` }, "×"), "out of bounds");
  const status = el("span.quiet", { role: "status" });
  const legend = el(".legend", {}, ["predicted", "exact", "Voigt-Reuss"].map((name) => legendItem(name)),
    legendItem("HS±", "HS±, isotropic only"), el("span.entry", {}, "▾", term("percolation")), rivals, crosses);
  const titled = (name, text, chart) => el("section", {}, el("header", {}, el("h2", {}, term(name, text))), chart.node);
  const node = el(".sweeps", {},
    el("section.spectrum", {}, el("header", {}, el("h2", {}, term("Eigenvalues", "Eigenvalues of C̄")), status, overlay, axis), charts[0].node, legend),
    titled("slope", "‖∂C̄/∂τ‖", charts[1]), titled("error", "Error of the prediction", charts[2]));
  return {
    node,
    update(now) {
      node.hidden = !now.field;
      axis.show(now.options.axis), overlay.show(now.options.overlay);
      rivals.forEach((item) => (item.hidden = !now.layers.overlay?.rivals[item.textContent]));
      crosses.hidden = !now.layers.overlay && !now.layers.predicted?.broken.some(Boolean);
      const loaded = now.fade.exact === 1 && (!now.options.overlay || now.fade.overlay === 1);
      node.dataset.loaded = loaded;
      setText(status, loaded ? "" : now.fade.predicted === 1 ? "solving the sweep…" : "predicting the sweep…");
      for (const chart of charts) chart.update(now);
    },
  };
}
