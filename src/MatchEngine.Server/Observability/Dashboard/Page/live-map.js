// A map market's map. It asks the engine for the area in view, and says which job was clicked.
"use strict";

class LiveMap {
  static mostPixelsToMarker = 16;
  static restMilliseconds = 120;

  #market;
  #view = new MapView();
  #painter = new MapPainter(byId("map"), this.#view);
  #tiles = new MapTiles(() => this.#paintSoon());
  #tilesCredit;
  #streets = new MapStreets();
  #picture = { riders: [], drivers: [], matches: [], advice: [], runs: [] };
  #selected;
  #requests = 0;
  #frame;
  #restTimer;

  // Until the user moves the map, it finds the market again whenever that is out of sight.
  #isMovedByUser = false;
  #isPlaced = false;

  isDelivery = false;
  onJobClick = () => {};

  constructor(market) {
    this.#market = market;
    followGestures(byId("map"), this.#view, { onMove: () => this.#noteMove(), onClick: pixel => this.#click(pixel) });
    byId("zoom-in").onclick = () => this.#zoom(2);
    byId("zoom-out").onclick = () => this.#zoom(0.5);
    byId("zoom-home").onclick = () => this.#goHome();
    new ResizeObserver(() => this.#paintSoon()).observe(byId("map"));
  }

  set tiles(tiles) {
    this.#tiles.address = tiles?.address;
    this.#tilesCredit = tiles?.credit;
  }

  // It takes a job's explanation, or null.
  select(job, { movesMap }) {
    this.#selected = job;
    const marker = job?.marker;
    if (marker && movesMap && !this.#view.shows(marker)) {
      this.#view.centre(marker);
      this.#noteMove();
    }
    this.#paintSoon();
  }

  async refresh() {
    await this.#fetch();
    const { home, riders, drivers, matches } = this.#picture;
    const isLost = riders.length + drivers.length + matches.length === 0 && !this.#isMovedByUser;
    if (home && (isLost || !this.#isPlaced)) {
      this.#isPlaced = true;
      this.#view.fit(home);
      await this.#fetch();
    }
    this.#paintSoon();
  }

  async #fetch() {
    const request = ++this.#requests;
    this.#measure();
    const { left, top, width, height } = this.#view.area;
    const area = [left, top, width, height].join();
    const headers = this.#isPlaced ? { "Map-Area": area, "Map-Streets": this.#streets.key } : {};
    const picture = await engine.get("dashboard/map", { market: this.#market }, headers);
    if (request === this.#requests) {
      this.#picture = picture;
      this.#streets.update(picture.streets);
    }
  }

  #measure() {
    this.#view.width = Math.max(byId("map").clientWidth, 1);
    this.#view.height = Math.max(byId("map").clientHeight, 1);
  }

  #zoom(factor, pixel) {
    this.#view.zoom(factor, pixel);
    this.#noteMove();
  }

  #goHome() {
    if (this.#picture.home) {
      this.#view.fit(this.#picture.home);
      this.#noteMove();
    }
  }

  // The last picture moves with the hand, and a new one comes once it rests. The page's own poll reports any failure.
  #noteMove() {
    this.#isMovedByUser = true;
    this.#paintSoon();
    clearTimeout(this.#restTimer);
    this.#restTimer = setTimeout(() => this.refresh().catch(() => {}), LiveMap.restMilliseconds);
  }

  // A crowd opens up, unless it stands on one spot. Then its oldest job is shown.
  #click(pixel) {
    const { riders, drivers, matches, runs } = this.#picture;
    const stops = runs.flatMap(run => run.stops.map(stop => stop.marker));
    const distance = marker => pixelsApart(this.#view.toPixel(marker), pixel);
    const [nearest] = [...riders, ...drivers, ...matches.map(line => line.rider), ...stops]
      .filter(marker => distance(marker) <= LiveMap.mostPixelsToMarker)
      .sort((one, other) => distance(one) - distance(other));
    if (nearest?.count > 1 && this.#view.scale < MapView.mostScale) {
      this.#zoom(4, this.#view.toPixel(nearest));
    } else if (nearest) {
      this.onJobClick(nearest.jobId);
    }
  }

  #paintSoon() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => {
      this.#showLegend();
      this.#showCredits();
      this.#measure();
      if (this.#isPlaced) {
        this.#painter.paint(this.#tiles, this.#streets, this.#picture, this.#selected);
      }
    });
  }

  #showCredits() {
    const credits = new Set([this.#streets.credit, this.#tilesCredit].filter(credit => credit));
    const licence = { href: "https://www.openstreetmap.org/copyright", target: "_blank", rel: "noreferrer" };
    const toElement = credit =>
      credit.includes("OpenStreetMap") ? withAttributes(make("a", credit), licence) : make("span", credit);
    show("map-credit", [...credits].map(toElement));
  }

  #showLegend() {
    const { riders, drivers, matches, advice, runs, heat } = this.#picture;
    const count = markers => format.count(markers.reduce((sum, marker) => sum + marker.count, 0));
    const all = [...riders, ...drivers];
    const range = heat && MapPainter.rangeOf(heat);
    const ramp = range && [format.money(range.low), make("span.ramp"), format.money(range.high)];
    const [ofRiders, ofDrivers, driver, hollow] = this.isDelivery
      ? ["Orders waiting in view", "Couriers", "courier", "not ready yet, off duty, or no GPS"]
      : ["Riders in view", "Idle drivers", "driver", "booked for later, ending a trip, or no GPS"];
    show(
      "legend",
      make("span.key.left", `${ofRiders}: ${count(riders)}`),
      make("span.key.right", `${ofDrivers}: ${count(drivers)}`),
      runs.length > 0 && make("span", `Runs: ${runs.length}, as lines through ■ pickups and ◆ drop-offs`),
      make("span.key.match", `New matches: ${matches.length}`),
      advice.length > 0 && make("span.key.advice", `Advised: ${advice.length}, dashed until they set out`),
      ramp && make("span", `A free ${driver}'s worth: `, ramp),
      all.some(marker => marker.count > 1) && make("span", "A larger dot is a crowd"),
      all.some(marker => marker.unavailable) && make("span", `Hollow: ${hollow}`),
    );
  }
}
