// The cell with its neighbours, or a local field on it.

const TAU_STEPS = 1000;

/** Phase 1 is where the field, which comes in the slider's steps, is at least τ. */
function thresholded(field, tau) {
  const level = Math.round(tau * TAU_STEPS), pixels = new Uint8Array(field.length);
  for (let i = 0; i < field.length; i++) pixels[i] = field[i] >= level;
  return pixels;
}

/** A field with the phases' interface over it, each pixel at `place(row, column)`. */
function drawField(g, { shape: [H, W], shades, palette }, pixels, place) {
  const corners = (r, c) => [place(r, c), place(r, c + 1), place(r + 1, c + 1), place(r + 1, c)];
  for (let r = 0; r < H; r++) {
    for (let c = 0; c < W; c++) {
      g.fillStyle = g.strokeStyle = palette[shades[r * W + c]];
      g.beginPath();
      trace(g, corners(r, c));
      g.fill();
      g.stroke();
    }
  }
  if (pixels.length !== shades.length) return;
  const edges = pixels.reduce((found, phase, i) => {
    const [r, c] = [Math.floor(i / W), i % W];
    if (c && phase !== pixels[i - 1]) found.push(place(r, c), place(r + 1, c), [NaN, NaN]);
    if (r && phase !== pixels[i - W]) found.push(place(r, c), place(r, c + 1), [NaN, NaN]);
    return found;
  }, []);
  stroke(g, edges, { colour: COLOURS.bounds });
}

function drawColourBar(g, surface, { palette, range: [low, high], unit, view }, deformed) {
  const [left, width, y] = [surface.width * 0.2, surface.width * 0.6, surface.height - 24];
  palette.forEach((colour, i) => {
    g.fillStyle = colour;
    g.fillRect(left + (i * width) / palette.length, y, width / palette.length + 1, 8);
  });
  surface.write(g, short(low), left - 5, y + 4, "right");
  surface.write(g, short(high), left + width + 5, y + 4, "left");
  surface.write(g, `${view}${unit ? ` in ${unit}` : ""}, at a strain of 1 %${deformed ? ", drawn ×10" : ""}`, surface.width / 2, y + 17);
}

function cellPanel(options, set) {
  const small = el("canvas");
  let now;
  const surface = new Surface("The cell", (g) => {
    if (!now?.pixels) return;
    const { pixels, shape, picture } = now, [H, W] = shape, room = surface.height - (picture ? 30 : 0);
    const zoom = 0.76 * Math.min(surface.width / W, room / H), [w, h] = [W * zoom, H * zoom];
    const [left, top] = [(surface.width - w) / 2, (room - h) / 2].map(Math.round);
    if (picture) {
      const [rows, columns] = picture.shape, size = now.options.deformed * Math.max(w, h);
      const centre = [0, 1].map((k) => picture.moves.reduce((sum, x, i) => sum + (i % 2 === k) * x, 0) / (rows * columns));
      drawField(g, picture, pixels, (r, c) => {
        const i = 2 * (Math.min(r, rows - 1) * columns + Math.min(c, columns - 1));
        return [left + (c * w) / columns + size * (picture.moves[i] - centre[0]), top + (r * h) / rows - size * (picture.moves[i + 1] - centre[1])];
      });
      drawColourBar(g, surface, picture, now.options.deformed);
    } else {
      bitmap(small, pixels, shape);
      g.imageSmoothingEnabled = zoom < 1;
      for (const i of [-1, 0, 1]) {
        for (const j of [-1, 0, 1]) {
          g.globalAlpha = i || j ? 0.2 : 1;
          g.drawImage(small, left + i * w, top + j * h, w, h);
        }
      }
      g.globalAlpha = 1;
      surface.write(g, "x1 →", left + w / 2, top + h + 10);
      surface.write(g, "x2 ↑", left - 4, top + h / 2, "right");
    }
    stroke(g, [[left, top], [left + w, top], [left + w, top + h], [left, top + h], [left, top]], { colour: COLOURS.bounds });
  });
  const view = dropdown("Field", options.views.map((name) => [name]), (value) => set({ view: value }));
  const load = dropdown("Load", options.loads.map((name) => [name]), (value) => set({ load: value }));
  const deformed = checkbox("deformed", (value) => set({ deformed: value }));
  const phases = el(".legend", {}, COLOURS.phases.map((colour, i) => el("span.entry", {}, el("span.swatch", { style: `background:${colour}` }), `phase ${i}`)));
  const loading = el(".legend", {}, load, deformed);
  return {
    node: el("section.cell", {}, el("header", {}, el("h2", {}, term("Cell")), view), surface.node, phases, loading),
    update(state) {
      const same = now && state.picture && state.picture === now.picture && state.options.deformed === now.options.deformed;
      now = state;
      view.show(now.options.view), load.show(now.options.load), deformed.show(now.options.deformed);
      [phases.hidden, loading.hidden] = [now.options.view !== "phases", now.options.view === "phases"];
      if (!same) surface.draw();
    },
  };
}
