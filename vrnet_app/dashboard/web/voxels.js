// A volume's two pictures: one phase as a solid, and a slice.

const SOLID = [[104, 134, 178], [190, 202, 218]];

/** Traces a ray for each pixel to the first voxel of `phase` below `ends`. The box fills the unit ball. */
function traceRays({ shape, voxels }, phase, ends, camera, side) {
  const image = new ImageData(side, side), [, Y, Z] = shape, [nx, ny, nz] = ends;
  const reach = Math.hypot(...shape) / 2, ray = camera.eye.map((x) => -x || 1e-9), sign = ray.map(Math.sign);
  const solid = (i, j, k) => (i >= 0 && j >= 0 && k >= 0 && i < nx && j < ny && k < nz && voxels[(i * Y + j) * Z + k] === phase ? 1 : 0);
  const start = [0, 0, 0], cell = [0, 0, 0], next = [0, 0, 0], normal = [0, 0, 0];
  for (let pixel = 0; pixel < side * side; pixel++) {
    const u = reach * ((2 * (pixel % side) + 1) / side - 1), v = reach * (1 - (2 * Math.floor(pixel / side) + 1) / side);
    let t = -Infinity, leave = Infinity, face = 0;
    for (let a = 0; a < 3; a++) {
      start[a] = shape[a] / 2 + u * camera.right[a] + v * camera.up[a];
      const near = ((ray[a] > 0 ? 0 : ends[a]) - start[a]) / ray[a];
      if (near > t) (t = near), (face = a);
      leave = Math.min(leave, near + ends[a] / Math.abs(ray[a]));
    }
    if (t >= leave) continue;
    const entry = t;
    for (let a = 0; a < 3; a++) {
      cell[a] = clamp(Math.floor(start[a] + t * ray[a]), 0, ends[a] - 1);
      next[a] = (cell[a] + (ray[a] > 0) - start[a]) / ray[a];
    }
    while (t < leave && !solid(cell[0], cell[1], cell[2])) {
      face = next[0] < next[1] ? (next[0] < next[2] ? 0 : 2) : next[1] < next[2] ? 1 : 2;
      t = next[face];
      cell[face] += sign[face];
      next[face] += sign[face] / ray[face];
    }
    if (t >= leave) continue;
    normal.fill(0);
    normal[face] = -3 * sign[face];
    // Inside the box, the neighbours round off the staircase's shading.
    for (let n = 0; t > entry && n < 27; n++) {
      const i = (n % 3) - 1, j = (((n / 3) | 0) % 3) - 1, k = ((n / 9) | 0) - 1;
      if (solid(cell[0] + i, cell[1] + j, cell[2] + k)) (normal[0] -= i), (normal[1] -= j), (normal[2] -= k);
    }
    const lit = 0.42 + 0.7 * Math.max(0, scalar(normal, camera.light) / (Math.sqrt(scalar(normal, normal)) || 1));
    const shade = t > entry ? lit * (0.4 + 0.45 * Math.exp((3 * (entry - t)) / reach)) : lit + 0.2;
    for (let c = 0; c < 3; c++) image.data[4 * pixel + c] = shade * SOLID[phase][c];
    image.data[4 * pixel + 3] = 255;
  }
  const canvas = new OffscreenCanvas(side, side);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function drawBox(g, shape, at) {
  const corner = (n) => at(shape.map((side, a) => (((n >> a) & 1 ? 1 : -1) * side) / Math.hypot(...shape)));
  for (const n of range(8)) for (const bit of [1, 2, 4]) if (n & bit) stroke(g, [corner(n), corner(n - bit)], { colour: COLOURS.bounds, alpha: 0.6 });
}

/** The axes that run right and up in a slice across `axis`. */
const inPlane = (axis) => range(3).filter((a) => a !== axis);

function sliceImage({ shape, voxels }, axis, layer) {
  const [a, b] = inPlane(axis), [W, H] = [shape[a], shape[b]], strides = [shape[1] * shape[2], shape[2], 1];
  const pixels = range(W * H).map((n) => voxels[layer * strides[axis] + (n % W) * strides[a] + (H - 1 - Math.floor(n / W)) * strides[b]]);
  return bitmap(el("canvas"), pixels, [H, W]);
}

function voxelPanels(camera) {
  let scene;
  const view = { phase: 0, axis: 2, place: 0.5, cut: false };
  const layer = () => Math.round(view.place * (scene.shape[view.axis] - 1));
  const solid = camera.surface("The volume", (g, { width, height, radius }, at) => {
    if (!scene) return;
    const ends = scene.shape.map((side, a) => (view.cut && a === view.axis ? layer() + 1 : side));
    const image = traceRays(scene, view.phase, ends, camera, Math.min(520, Math.round(2.6 * radius)));
    drawBox(g, scene.shape, at);
    g.drawImage(image, width / 2 - radius, height / 2 - radius, 2 * radius, 2 * radius);
    camera.drawAxes(g, solid);
  });
  const slice = new Surface("A slice", (g, { width, height }) => {
    if (!scene) return;
    const image = sliceImage(scene, view.axis, layer()), [a, b] = inPlane(view.axis);
    const zoom = Math.min((width - 48) / image.width, (height - 24) / image.height);
    const [w, h] = [zoom * image.width, zoom * image.height], [x, y] = [(width - w) / 2, (height - 16 - h) / 2];
    g.imageSmoothingEnabled = false;
    g.drawImage(image, x, y, w, h);
    g.strokeStyle = COLOURS.bounds;
    g.strokeRect(x, y, w, h);
    slice.write(g, `x${a + 1}`, width / 2, y + h + 10);
    slice.write(g, `x${b + 1}`, x - 12, y + h / 2);
  });
  const set = (name) => (value) => ((view[name] = value), update(scene));
  const phase = choice("Phase shown", [[0, "Phase 0"], [1, "Phase 1"]], set("phase"));
  const axis = choice("Slice across", range(3).map((a) => [a, `x${a + 1}`]), set("axis"));
  const slider = el("input", { type: "range", min: 0, "aria-label": "Slice", oninput: () => set("place")(slider.value / (slider.max || 1)) });
  const [title, place] = [term("Volume"), el("span")];

  function update(shown) {
    if (!(scene = shown)) return;
    phase.show(view.phase), axis.show(view.axis);
    slider.max = scene.shape[view.axis] - 1;
    slider.value = layer();
    setText(title, new Set(scene.shape).size > 1 ? scene.shape.join("×") : `${scene.shape[0]}³ voxels`);
    setText(place, `${layer() + 1}/${scene.shape[view.axis]}`);
    solid.draw(), slice.draw();
  }

  const nodes = [
    el("section.solid", {}, el("header", {}, el("h2", {}, title), phase), solid.node),
    el("section.slice", {}, el("header", {}, el("h2", {}, "Slice across"), axis), slice.node,
      el("footer", {}, slider, place, checkbox("cut here", set("cut")))),
  ];
  return { nodes, update };
}
