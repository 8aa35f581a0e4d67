// Paints the engine's picture of an area onto the map's canvas.
"use strict";

class MapPainter {
  static secondsThatAMatchIsNew = 30;

  #context;
  #view;
  #style;

  constructor(canvas, view) {
    this.#context = canvas.getContext("2d");
    this.#view = view;
    this.#style = getComputedStyle(canvas);
  }

  // Worths that hardly differ get hardly any colour, so the range is at least a tenth of their size.
  static rangeOf(heat) {
    const worths = heat.cells.map(cell => cell.worth);
    const low = Math.min(...worths);
    return { low, high: Math.max(...worths, low + Math.abs(low) / 10, low + 0.01) };
  }

  paint(tiles, streets, picture, selected) {
    const context = this.#context;
    context.canvas.width = Math.round(this.#view.width * devicePixelRatio);
    context.canvas.height = Math.round(this.#view.height * devicePixelRatio);
    context.scale(devicePixelRatio, devicePixelRatio);
    context.globalAlpha = 0.6;
    tiles.draw(context, this.#view);
    if (picture.heat) {
      this.#paintHeat(picture.heat);
    }
    context.globalAlpha = 1;
    streets.draw(context, this.#view, this.#colour("--street"), this.#colour("--fast-street"));
    picture.advice.forEach(line => this.#paintAdvice(line));
    context.setLineDash([]);
    picture.runs.forEach(run => this.#paintRun(run, "--right", { lineWidth: 1.2, alpha: 0.45 }));
    this.#paintMarkers(picture.drivers, "--right");
    this.#paintMarkers(picture.riders, "--left");
    picture.matches.forEach(line => this.#paintMatch(line));
    if (selected?.run) {
      this.#paintRun(selected.run, "--ink", { lineWidth: 2.2, alpha: 1 });
    }
    context.globalAlpha = 1;
    context.strokeStyle = context.fillStyle = this.#colour("--ink");
    if (selected?.marker) {
      context.lineWidth = 2;
      this.#traceCircle(selected.marker, 10);
      context.stroke();
    }
    this.#paintScale();
  }

  #colour(name) {
    return this.#style.getPropertyValue(name);
  }

  // Each cell is one pixel of a small image with a clear border, which the browser smooths as it enlarges it.
  #paintHeat(heat) {
    const { low, high } = MapPainter.rangeOf(heat);
    const columns = heat.cells.map(cell => Number(cell.column));
    const rows = heat.cells.map(cell => Number(cell.row));
    const left = Math.min(...columns) - 1;
    const top = Math.min(...rows) - 1;
    const image = new OffscreenCanvas(Math.max(...columns) - left + 2, Math.max(...rows) - top + 2);
    const pixels = image.getContext("2d");
    pixels.fillStyle = this.#colour("--heat");
    heat.cells.forEach((cell, index) => {
      pixels.globalAlpha = (cell.worth - low) / (high - low);
      pixels.fillRect(columns[index] - left, rows[index] - top, 1, 1);
    });

    const middle = { x: (left + image.width / 2) * heat.cellSize, y: (top + image.height / 2) * heat.cellSize };
    const { x, y } = this.#view.toPixel(middle);
    const width = image.width * heat.cellSize * this.#view.scale;
    const height = image.height * heat.cellSize * this.#view.scale;
    this.#context.globalAlpha = 0.45;
    this.#context.imageSmoothingQuality = "high";
    this.#context.drawImage(image, x - width / 2, y - height / 2, width, height);
  }

  // A crowd's area grows with its count. A job that cannot start now is hollow.
  #paintMarkers(markers, colourName) {
    const context = this.#context;
    const largest = Math.max(...markers.map(marker => marker.count));
    const singleRadius = Math.min(Math.max(30 / this.#view.metresPerPixel, 2.2), 5);
    const largestRadius = Math.min(singleRadius * Math.sqrt(largest), 9);
    context.strokeStyle = context.fillStyle = this.#colour(colourName);
    context.lineWidth = 1;
    context.globalAlpha = largest > 1 ? 0.7 : 0.9;
    for (const marker of markers) {
      this.#traceCircle(marker, Math.max(largestRadius * Math.sqrt(marker.count / largest), 1.8));
      if (marker.unavailable) {
        context.stroke();
      } else {
        context.fill();
      }
    }
  }

  #paintMatch({ rider, driver, ageSeconds }) {
    const context = this.#context;
    context.strokeStyle = context.fillStyle = this.#colour("--match");
    context.lineWidth = 1.5;
    context.globalAlpha = 1 - 0.7 * ageSeconds / MapPainter.secondsThatAMatchIsNew;
    context.beginPath();
    for (const { x, y } of [driver, rider].map(end => this.#view.toPixel(end))) {
      context.lineTo(x, y);
    }
    context.stroke();
    this.#traceCircle(rider, 2.5);
    context.fill();
  }

  // A line from the driver through its stops. A pickup is a square, and a drop-off a diamond.
  #paintRun({ driver, stops }, colourName, { lineWidth, alpha }) {
    const context = this.#context;
    context.strokeStyle = context.fillStyle = this.#colour(colourName);
    context.lineWidth = lineWidth;
    context.globalAlpha = alpha;
    context.beginPath();
    for (const { x, y } of [driver, ...stops.map(stop => stop.marker)].map(end => this.#view.toPixel(end))) {
      context.lineTo(x, y);
    }
    context.stroke();
    const side = 3 + 2 * lineWidth;
    for (const { marker, isPickup } of stops) {
      const { x, y } = this.#view.toPixel(marker);
      context.save();
      context.translate(x, y);
      context.rotate(isPickup ? 0 : Math.PI / 4);
      context.fillRect(-side / 2, -side / 2, side, side);
      context.restore();
    }
  }

  // An arrow from the driver to its destination. It is dashed until the driver has set out.
  #paintAdvice({ driver, destination, isFollowed }) {
    const context = this.#context;
    const [from, to] = [driver, destination].map(end => this.#view.toPixel(end));
    const angle = Math.atan2(to.y - from.y, to.x - from.x);
    context.strokeStyle = context.fillStyle = this.#colour("--advice");
    context.lineWidth = 1.2;
    context.globalAlpha = isFollowed ? 0.9 : 0.55;
    context.setLineDash(isFollowed ? [] : [4, 4]);
    context.beginPath();
    context.moveTo(from.x, from.y);
    context.lineTo(to.x, to.y);
    context.stroke();
    context.beginPath();
    context.moveTo(to.x, to.y);
    for (const barb of [angle - 0.4, angle + 0.4]) {
      context.lineTo(to.x - 8 * Math.cos(barb), to.y - 8 * Math.sin(barb));
    }
    context.fill();
  }

  #paintScale() {
    const metres = roundUp(60 * this.#view.metresPerPixel);
    const bottom = this.#view.height - 14;
    this.#context.font = "12px system-ui, sans-serif";
    this.#context.fillText(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 14, bottom - 5);
    this.#context.fillRect(14, bottom, metres / this.#view.metresPerPixel, 2);
  }

  #traceCircle(point, radius) {
    const { x, y } = this.#view.toPixel(point);
    this.#context.beginPath();
    this.#context.arc(x, y, radius, 0, 2 * Math.PI);
  }
}
