// The surface of E over direction, and the eigenvalues within their bounds.

/** Patches from the back to the front, coloured by their distance from the centre. */
function drawGlobe(g, { points, shape: [rows, columns], span }, camera, at) {
  const point = (i, j) => rowOf(points, i * columns + j, 3), least = Math.min(span[0] / span[1], 0.99);
  const patches = range(rows - 1).flatMap((i) => range(columns - 1).map((j) => [point(i, j), point(i + 1, j), point(i + 1, j + 1), point(i, j + 1)]));
  const depth = ([a, , c]) => scalar(a, camera.eye) + scalar(c, camera.eye);
  g.lineWidth = 0.7;
  for (const corners of patches.sort((p, q) => depth(p) - depth(q))) {
    const [a, b, c, d] = corners, [p, q] = [range(3).map((i) => c[i] - a[i]), range(3).map((i) => d[i] - b[i])];
    const normal = range(3).map((i) => p[(i + 1) % 3] * q[(i + 2) % 3] - p[(i + 2) % 3] * q[(i + 1) % 3]);
    const lit = 0.55 + (0.45 * Math.abs(scalar(normal, camera.light))) / (Math.hypot(...normal) || 1);
    const share = ((Math.hypot(...a) + Math.hypot(...c)) / 2 - least) / (1 - least);
    g.fillStyle = g.strokeStyle = rampColour(share, lit);
    g.beginPath();
    trace(g, corners.map(at));
    g.closePath();
    g.fill(), g.stroke();
  }
}

function rampColour(share, lit = 1) {
  const place = clamp(share, 0, 1) * (COLOURS.ramp.length - 1.001), [low, high] = COLOURS.ramp.slice(Math.floor(place));
  return `rgb(${low.map((x, c) => lit * (x + (place % 1) * (high[c] - x)))})`;
}

function globePanel(camera) {
  let data, wanted = "exact", last;
  const shown = () => (data.exact ? wanted : "predicted");
  const surface = camera.surface("The surface of Young's modulus", (g, { width, height }, at) => {
    const tensor = data?.[shown()];
    if (tensor) last = tensor.surface;
    if (tensor && !last) surface.write(g, "An indefinite C̄ has no Young's modulus.", width / 2, height / 2);
    if (!last) return;
    drawGlobe(g, last, camera, (p) => at([0.92 * p[0], 0.92 * p[1], 0.92 * p[2]]));
    camera.drawAxes(g, surface);
  });
  const source = choice("Surface of", [["predicted", "predicted"], ["exact", "exact"]], (name) => ((wanted = name), update(data)));
  const [title, low, high] = [term("E(n)"), el("span"), el("span")];
  const ramp = el("span.ramp", { style: `background: linear-gradient(to right, ${range(9).map((i) => rampColour(i / 8))})` });

  function update(now) {
    const tensor = (data = now)[shown()];
    source.show(shown());
    source.lastChild.disabled = !data.exact;
    setText(title, `E(n) in ${data.scene.unit}`);
    if (tensor) [low, high].forEach((end, i) => setText(end, tensor.surface ? short(tensor.surface.span[i]) : ""));
    surface.node.classList.toggle("stale", !tensor);
    surface.draw();
  }

  return { node: el("section.globe", {}, el("header", {}, el("h2", {}, title), source), surface.node, el(".legend", {}, low, ramp, high)), update };
}

function eigenvaluePanel() {
  let data;
  const surface = new Surface("Eigenvalues within their bounds", (g) => {
    if (!data) return;
    const { bounds, unit } = data.scene, span = padded(extent([bounds.voigt, bounds.reuss], true), true);
    const { X, Y } = axes(g, surface, { span: [0.5, 6.5], label: "eigenvalue, largest first", count: 6 }, { span, label: `in ${unit}`, log: true });
    const across = (k, value, from, to) => [[X(k + 1 + from), Y(Math.max(value, span[0]))], [X(k + 1 + to), Y(Math.max(value, span[0]))]];
    for (const k of range(6)) {
      fill(g, [[...across(k, bounds.voigt[k], -0.36, 0.36), ...across(k, bounds.reuss[k], 0.36, -0.36)]], COLOURS.bounds, 0.22);
      for (const name of ["hs_upper", "hs_lower"]) stroke(g, across(k, bounds[name][k], -0.36, 0.36), PENS["HS±"]);
      for (const name of ["exact", "predicted"]) if (data[name]) stroke(g, across(k, data[name].eigenvalues[k], -0.36, 0.36), PENS[name]);
    }
  });
  const legend = el(".legend", {}, ["predicted", "exact", "Voigt-Reuss", "HS±"].map((name) => legendItem(name)));
  return {
    node: el("section.eigenvalues", {}, el("header", {}, el("h2", {}, term("Eigenvalues"))), surface.node, legend),
    update: (now) => ((data = now), surface.draw()),
  };
}
