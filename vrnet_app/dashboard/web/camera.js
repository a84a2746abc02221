// One view of space, shared by the volume and the surface of E. A drag or an arrow key turns it.

const scalar = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

class Camera {
  constructor() {
    Object.assign(this, { azimuth: 0.6, elevation: 0.42, surfaces: [] });
    this.turn(0, 0);
  }

  turn(across, upwards) {
    const a = (this.azimuth -= across), e = (this.elevation = clamp(this.elevation + upwards, -1.5, 1.5));
    this.right = [-Math.sin(a), Math.cos(a), 0];
    this.up = [-Math.sin(e) * Math.cos(a), -Math.sin(e) * Math.sin(a), Math.cos(e)];
    this.eye = [Math.cos(e) * Math.cos(a), Math.cos(e) * Math.sin(a), Math.sin(e)];
    this.light = range(3).map((i) => 0.72 * this.eye[i] + 0.58 * this.up[i] - 0.38 * this.right[i]);
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.surfaces.forEach((surface) => surface.draw()));
  }

  /** A surface that this camera shows. `paint(g, surface, at)` gets the map from the unit ball. */
  surface(label, paint) {
    const surface = new Surface(`${label}. The arrow keys turn it.`, (g) => {
      const radius = (surface.radius = Math.min(surface.width, surface.height) / 2 - 8);
      const at = (p) => [surface.width / 2 + radius * scalar(p, this.right), surface.height / 2 - radius * scalar(p, this.up)];
      if (radius > 10) paint(g, surface, at);
    });
    const { canvas } = surface, steps = { ArrowLeft: [-0.15, 0], ArrowRight: [0.15, 0], ArrowUp: [0, -0.15], ArrowDown: [0, 0.15] };
    canvas.tabIndex = 0;
    canvas.classList.add("turnable");
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = (event) => canvas.hasPointerCapture(event.pointerId) && this.turn(event.movementX / 120, event.movementY / 120);
    canvas.onkeydown = (event) => event.key in steps && (event.preventDefault(), this.turn(...steps[event.key]));
    this.surfaces.push(surface);
    return surface;
  }

  /** The three axes, small, in a corner. */
  drawAxes(g, surface) {
    const at = (i, length) => [34 + length * this.right[i], surface.height - 34 - length * this.up[i]];
    for (const i of range(3)) {
      stroke(g, [at(i, 0), at(i, 19)], { colour: COLOURS.bounds, width: 1.5 });
      surface.write(g, `x${i + 1}`, ...at(i, 27));
    }
  }
}
