// Canvases that fill their box, and Cartesian charts on them.

/** One look for each meaning, on every page. */
const PENS = {
  predicted: { colour: COLOURS.predicted, width: 2, dash: [6, 4] },
  exact: { colour: COLOURS.exact, width: 2.2 },
  target: { colour: COLOURS.target, width: 7, alpha: 0.35 },
  Pinned: { colour: COLOURS.comparison, width: 1.8, dash: [8, 3, 2, 3] },
  "Voigt-Reuss": { colour: COLOURS.bounds, width: 8, alpha: 0.3 },
  "HS±": { colour: COLOURS.bounds, width: 1.2, dash: [3, 3] },
  percolation: { colour: COLOURS.bounds, width: 1 },
  "vanilla network": { colour: COLOURS.comparison, width: 1.8 },
  "Mori-Tanaka": { colour: COLOURS.target, width: 1.6, dash: [8, 3, 2, 3] },
  negative: { colour: COLOURS.alert, width: 2.2 },
};
const STALE = 0.2;

function legendItem(name, text = name) {
  const pen = PENS[name], key = el("canvas.key", { width: 40, height: 20 });
  const g = key.getContext("2d");
  g.scale(2, 2);
  stroke(g, [[0, 5], [20, 5]], pen);
  return el("span.entry", {}, key, term(name, text));
}

/** A line through points, broken where one is not finite. */
function trace(g, points) {
  let down = false;
  for (const [x, y] of points) {
    const finite = Number.isFinite(x + y);
    if (finite) down ? g.lineTo(x, y) : g.moveTo(x, y);
    down = finite;
  }
}

function stroke(g, points, { colour, width = 1, dash = [], alpha = 1 }, fade = 1) {
  g.save();
  Object.assign(g, { strokeStyle: colour, lineWidth: width, lineJoin: "round", globalAlpha: alpha * fade });
  g.setLineDash(dash);
  g.beginPath();
  trace(g, points);
  g.stroke();
  g.restore();
}

function fill(g, outlines, colour, alpha = 1) {
  g.save();
  Object.assign(g, { fillStyle: colour, globalAlpha: alpha });
  g.beginPath();
  for (const points of outlines) trace(g, points);
  g.fill("evenodd");
  g.restore();
}

function dot(g, x, y, radius, colour) {
  g.fillStyle = colour;
  g.beginPath();
  g.arc(x, y, radius, 0, 2 * Math.PI);
  g.fill();
}

/** A canvas as large as its box. `paint(g, surface)` runs on `draw`, on a resize and on a new theme. */
class Surface {
  constructor(label, paint) {
    this.canvas = el("canvas", { role: "img", "aria-label": label });
    this.node = el(".surface", {}, this.canvas);
    Object.assign(this, { paint, width: 0, height: 0 });
    new ResizeObserver(([{ contentRect }]) => {
      [this.width, this.height] = [Math.floor(contentRect.width), Math.floor(contentRect.height)];
      this.restyle();
    }).observe(this.node);
    this.node.addEventListener("restyle", () => this.restyle());
  }

  restyle() {
    if (!this.width) return;
    const style = getComputedStyle(this.node);
    [this.ink, this.font] = [style.color, `11px ${style.fontFamily}`];
    this.canvas.width = this.width * devicePixelRatio;
    this.canvas.height = this.height * devicePixelRatio;
    this.draw();
  }

  draw() {
    if (!this.width || !this.height) return;
    const g = this.canvas.getContext("2d");
    g.reset();
    g.scale(devicePixelRatio, devicePixelRatio);
    g.font = this.font;
    this.paint(g, this);
  }

  write(g, text, x, y, align = "center", colour = this.ink) {
    Object.assign(g, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
    g.fillText(text, x, y);
  }
}

function followTheme(root) {
  listen(root, "vrnet:theme", () => {
    for (const node of root.querySelectorAll(".surface")) node.dispatchEvent(new Event("restyle"));
  });
}

/** The least and the largest finite value, or positive one on a log scale. */
function extent(arrays, log = false) {
  let [low, high] = [Infinity, -Infinity];
  for (const values of arrays) {
    for (const x of values) {
      if (Number.isFinite(x) && (!log || x > 0)) [low, high] = [Math.min(low, x), Math.max(high, x)];
    }
  }
  return low <= high ? [low, high] : [0.1, 1];
}

function padded([low, high], log = false, share = 0.06) {
  if (log) return padded([low, high].map(Math.log10), false, share).map((x) => 10 ** x);
  const margin = share * (high - low) || 0.05 * Math.abs(high) || 0.05;
  return [low - margin, high + margin];
}

/** At most about `count` round values from low to high. */
function ticks(low, high, count, log = false) {
  if (log && high / low > 4) {
    const first = Math.floor(Math.log10(low)), decades = Math.log10(high / low);
    const every = Math.ceil(decades / count), factors = decades * 3 <= count + 1 ? [1, 2, 5] : decades < 1.6 ? [1, 3] : [1];
    const powers = range(Math.ceil(decades) + 2).map((i) => first + i).filter((p) => p % every === 0);
    return powers.flatMap((p) => factors.map((f) => f * 10 ** p)).filter((x) => x >= low && x <= high);
  }
  const rough = (high - low) / count, unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((f) => f * unit >= rough * 0.999), first = Math.ceil(low / step - 1e-9);
  return range(Math.floor(high / step + 1e-9) - first + 1).map((i) => (first + i) * step);
}

function scale([low, high], [from, to], log = false) {
  const f = log ? Math.log : (x) => x;
  return (x) => from + ((f(x) - f(low)) / (f(high) - f(low))) * (to - from);
}

/** Draws a grid with labelled axes, each {span, label, log}, and clips to it. Returns the scales. */
function axes(g, surface, x, y) {
  const box = { left: 54, right: surface.width - 12, top: 6, bottom: surface.height - 32 };
  const X = scale(x.span, [box.left, box.right], x.log), Y = scale(y.span, [box.bottom, box.top], y.log);
  const grid = { colour: COLOURS.bounds, alpha: 0.22 };
  for (const value of ticks(...x.span, x.count ?? Math.max(2, (box.right - box.left) / 60), x.log)) {
    stroke(g, [[X(value), box.top], [X(value), box.bottom]], grid);
    surface.write(g, short(value, 4), X(value), box.bottom + 10);
  }
  for (const value of ticks(...y.span, Math.max(2, (box.bottom - box.top) / 24), y.log)) {
    stroke(g, [[box.left, Y(value)], [box.right, Y(value)]], grid);
    surface.write(g, short(value, 4), box.left - 5, Y(value), "right");
  }
  surface.write(g, x.label, (box.left + box.right) / 2, surface.height - 8);
  g.save();
  g.rotate(-Math.PI / 2);
  surface.write(g, y.label, -(box.top + box.bottom) / 2, 8);
  g.restore();
  g.beginPath();
  g.rect(box.left, box.top, box.right - box.left, box.bottom - box.top);
  g.clip();
  return { X, Y, box, points: (xs, ys) => Array.from(ys, (value, i) => [X(xs[i]), Y(value)]) };
}

const rgba = (hex) => new Uint32Array(Uint8Array.from([1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16)).concat(255)).buffer)[0];

function unpackBits(bytes, count) {
  const pixels = new Uint8Array(count);
  for (let i = 0; i < count; i++) pixels[i] = (bytes[i >> 3] >> (7 - (i & 7))) & 1;
  return pixels;
}

/** Puts colour indices onto a canvas, one pixel each. */
function bitmap(canvas, indices, [H, W], palette = COLOURS.phases) {
  if (canvas.width !== W || canvas.height !== H) [canvas.width, canvas.height] = [W, H];
  const image = new ImageData(W, H), words = new Uint32Array(image.data.buffer), colours = palette.map(rgba);
  for (let i = 0; i < words.length; i++) words[i] = colours[indices[i]];
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
