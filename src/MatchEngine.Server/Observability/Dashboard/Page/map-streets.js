// Keeps the market's own streets around the view, and draws them. The engine sends them only when they change.
"use strict";

class MapStreets {
  #streets;
  #ordinary;
  #fast;

  get key() {
    return this.#streets?.key ?? "";
  }

  get credit() {
    return this.#streets?.credit;
  }

  // Each line is its count of points, and then the x and y of each.
  static #toPath(numbers) {
    const path = new Path2D();
    for (let start = 0; start < numbers.length; start += 1 + 2 * numbers[start]) {
      path.moveTo(numbers[start + 1], numbers[start + 2]);
      for (let point = 1; point < numbers[start]; point++) {
        path.lineTo(numbers[start + 2 * point + 1], numbers[start + 2 * point + 2]);
      }
    }
    return path;
  }

  // A market with no roads sends none.
  update(streets) {
    if (streets?.key !== this.#streets?.key) {
      this.#streets = streets;
      this.#ordinary = MapStreets.#toPath(streets?.ordinary ?? []);
      this.#fast = MapStreets.#toPath(streets?.fast ?? []);
    }
  }

  draw(context, view, ordinaryColour, fastColour) {
    if (!this.#streets) {
      return;
    }
    const { area, unit } = this.#streets;
    const middle = view.toPixel({ x: area.left + area.width / 2, y: area.top + area.height / 2 });
    const pixelsPerUnit = unit * view.scale;

    // Close up, a street is drawn about 6 m wide.
    const width = Math.min(Math.max(6 / view.metresPerPixel, 1), 6) / pixelsPerUnit;
    context.save();
    context.translate(middle.x - area.width * view.scale / 2, middle.y - area.height * view.scale / 2);
    context.scale(pixelsPerUnit, pixelsPerUnit);
    context.lineJoin = context.lineCap = "round";
    context.strokeStyle = ordinaryColour;
    context.lineWidth = width;
    context.stroke(this.#ordinary);
    context.strokeStyle = fastColour;
    context.lineWidth = 1.5 * width;
    context.stroke(this.#fast);
    context.restore();
  }
}
