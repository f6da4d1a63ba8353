// A map with no tiles: the places, drawn as dots, are its only background. It is planar, and does not wrap at the date line.
const ORANGE = "#D55E00", BLUE = "#0072B2", LABELS = 12;

export class PlaceMap {
  // `dots` has x and y for each place, as shares of the longer side of `bounds`. `view` is the first box to show,
  // and `degrees` tells whether the places are on the globe.
  // `changed` is called with "at" when the user's position moves, and with "box" when the view moves.
  constructor(canvas, { bounds, view, degrees }, dots, changed) {
    const [west, south, east, north] = view;
    Object.assign(this, { canvas, bounds, degrees, dots, changed, regions: [], features: [], chosen: null });
    this.side = Math.max(bounds[2] - bounds[0], bounds[3] - bounds[1]) || 1;
    this.middle = [(west + east) / 2, (south + north) / 2];
    this.here = [...this.middle];
    const fitted = Math.min(canvas.clientWidth / (east - west), canvas.clientHeight / (north - south));
    this.scale = this.fitted = 0.95 * (Number.isFinite(fitted) ? fitted : 100); // Pixels for one unit of the data.
    this.widest = Math.min(this.fitted, Math.min(canvas.clientWidth, canvas.clientHeight) / this.side) / 2;
    this.listen();
    new ResizeObserver(() => this.moved()).observe(canvas);
  }

  toScreen([x, y]) {
    return [this.canvas.clientWidth / 2 + (x - this.middle[0]) * this.scale, this.canvas.clientHeight / 2 - (y - this.middle[1]) * this.scale];
  }

  toData([across, down]) {
    return [this.middle[0] + (across - this.canvas.clientWidth / 2) / this.scale, this.middle[1] - (down - this.canvas.clientHeight / 2) / this.scale];
  }

  // The box in view, as west, south, east and north.
  get box() {
    return [...this.toData([0, this.canvas.clientHeight]), ...this.toData([this.canvas.clientWidth, 0])];
  }

  pan(across, down) {
    this.middle = [this.middle[0] - across / this.scale, this.middle[1] + down / this.scale];
    this.moved();
  }

  // Zoom by a factor, keeping the screen point `about` where it is.
  zoom(factor, about = this.toScreen(this.middle)) {
    const fixed = this.toData(about);
    this.scale = Math.min(Math.max(this.scale * factor, this.widest), this.fitted * 1e5);
    const [across, down] = this.toScreen(fixed);
    this.pan(about[0] - across, about[1] - down);
  }

  // Centre the map on a point, and zoom in if the view is still wide.
  goTo(point) {
    this.middle = [...point];
    this.zoom(Math.max(8 * this.fitted / this.scale, 1));
  }

  // Move the user's position, from which ranked searches are asked.
  setHere([x, y]) {
    this.here = [x, this.degrees ? Math.min(Math.max(y, -90), 90) : y]; // A click may fall beyond a pole.
    this.draw();
    this.changed("at");
  }

  moved() {
    this.draw();
    this.changed("box");
  }

  // Handle dragging, pinching, clicking, the wheel and the keys.
  listen() {
    const canvas = this.canvas, fingers = new Map(), at = event => [event.offsetX, event.offsetY];
    const apart = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]) || 1;
    let dragged = 0;
    canvas.onpointerdown = event => {
      canvas.setPointerCapture(event.pointerId);
      dragged = fingers.size ? Infinity : 0;
      fingers.set(event.pointerId, at(event));
    };
    canvas.onpointermove = event => {
      const before = fingers.get(event.pointerId), now = at(event);
      if (!before) return;
      const other = [...fingers.values()].find(finger => finger !== before);
      fingers.set(event.pointerId, now);
      dragged += apart(before, now);
      if (other) this.zoom(apart(now, other) / apart(before, other), other);
      else this.pan(now[0] - before[0], now[1] - before[1]);
    };
    canvas.onpointerup = canvas.onpointercancel = event => {
      if (fingers.delete(event.pointerId) && dragged < 6 && event.type === "pointerup") this.setHere(this.toData(at(event)));
    };
    canvas.onwheel = event => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), at(event));
    };
    canvas.onkeydown = event => {
      const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
      const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
      if (step) this.pan(...step);
      else if (factor && !event.ctrlKey && !event.metaKey) this.zoom(factor);
      else if (event.key === "Enter") this.setHere([...this.middle]);
      else return;
      event.preventDefault();
    };
  }

  // Draw the map at the next frame, once however often this is called before then.
  draw() {
    this.frame ||= requestAnimationFrame(() => {
      const canvas = this.canvas, pen = canvas.getContext("2d"), density = Math.min(devicePixelRatio, 2);
      this.frame = 0;
      [canvas.width, canvas.height] = [canvas.clientWidth * density || 1, canvas.clientHeight * density || 1];
      this.drawDots(pen, density);
      pen.scale(density, density);
      this.drawMarks(pen);
    });
  }

  // Draw each place as a faint dot, straight into the pixels. `density` is the device pixels for one CSS pixel.
  drawDots(pen, density) {
    const { width, height } = this.canvas, image = pen.createImageData(width, height), dots = this.dots;
    const [left, bottom] = this.toScreen(this.bounds).map(pixels => pixels * density), unit = this.side * this.scale * density;
    const isSparse = dots.length / 2 < (this.side * this.scale) ** 2 / 300, size = Math.round(density * (isSparse ? 2 : 1));
    for (let dot = 0; dot < dots.length; dot += 2) {
      const x = Math.floor(left + dots[dot] * unit), y = Math.floor(bottom - dots[dot + 1] * unit);
      if (x < 0 || y < 0 || x > width - size || y > height - size) continue;
      for (let row = y; row < y + size; row++) {
        for (let column = x; column < x + size; column++) {
          const opacity = 4 * (row * width + column) + 3;
          image.data[opacity] = Math.min(image.data[opacity] + (isSparse ? 90 : 45), 140);
        }
      }
    }
    pen.putImageData(image, 0, 0);
  }

  // Draw the regions, the results, the user's position, and as many names as fit without overlapping.
  drawMarks(pen) {
    const disc = ([x, y], radius, colour) => {
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.fillStyle = colour;
      pen.fill();
      pen.stroke();
    };
    pen.strokeStyle = BLUE;
    for (const [west, south, east, north] of this.regions) {
      pen.strokeRect(...this.toScreen([west, north]), (east - west) * this.scale, (north - south) * this.scale);
    }
    Object.assign(pen, { strokeStyle: "#fff", font: "13px system-ui, sans-serif", lineJoin: "round" });
    for (const feature of this.features) disc(this.toScreen(feature.geometry.coordinates), feature === this.chosen ? 8 : 4.5, ORANGE);
    disc(this.toScreen(this.here), 6, BLUE);
    Object.assign(pen, { lineWidth: 3, fillStyle: "#1c1c1c" });
    const written = [], here = { geometry: { coordinates: this.here }, properties: { name: "You" } };
    for (const feature of [this.chosen, here, ...this.features.slice(0, LABELS)].filter(Boolean)) {
      const [x, y] = this.toScreen(feature.geometry.coordinates), name = feature.properties.name.slice(0, 40);
      const end = x + pen.measureText(name).width + 10;
      if (written.some(other => x < other.end && other.x < end && Math.abs(y - other.y) < 14)) continue;
      written.push({ x, y, end });
      pen.strokeText(name, x + 9, y + 4);
      pen.fillText(name, x + 9, y + 4);
    }
  }
}
