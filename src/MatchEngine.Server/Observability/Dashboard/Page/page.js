// Starts the page, and refreshes it each second. Each refresh replaces all the figures, so none outlives its journal.
"use strict";

class Dashboard {
  static pollMilliseconds = 1000;

  // An answer that takes longer than this has left the figures stale.
  static lateMilliseconds = 3000;

  #address = new URLSearchParams(location.search);
  #market = this.#address.get("market");
  #hasListedMarkets = false;
  #overview;
  #freshAt;
  #map;
  #lookup;

  constructor() {
    byId("market").onchange = event => location.assign(`?${new URLSearchParams({ market: event.target.value })}`);
    byId("sign-in").onsubmit = event => {
      event.preventDefault();
      engine.token = byId("token").value;
      location.reload();
    };
  }

  async poll() {
    if (!document.hidden) {
      const late = setTimeout(() => this.#showProblem("The engine is slow to answer."), Dashboard.lateMilliseconds);
      try {
        await this.#refresh();
        this.#showProblem(null);
      } catch (error) {
        if (error.status === 401) {
          this.#askForToken(error);
          return;
        }
        this.#fail(error);
      } finally {
        clearTimeout(late);
      }
    }
    setTimeout(() => this.poll(), Dashboard.pollMilliseconds);
  }

  async #refresh() {
    await this.#listMarkets();
    const overview = await engine.get("dashboard/overview", { market: this.#market });
    const isFirst = !this.#lookup;
    this.#overview = overview;
    this.#freshAt = new Date();
    if (isFirst) {
      this.#connectControls();
    }
    this.#show(overview);
    await Promise.all([overview.isMap && this.#map.refresh(), this.#lookup.refresh()]);
    if (this.#address.has("job")) {
      this.#lookup.find(this.#address.get("job"));
      this.#address.delete("job");
    }
  }

  // The list fails if any market is down, which must not hide the one that the address names.
  async #listMarkets() {
    if (this.#hasListedMarkets) {
      return;
    }
    const listing = engine.marketNames().then(names => this.#offerMarkets(names));
    if (this.#market === null) {
      await listing;
    } else {
      listing.catch(() => {});
    }
  }

  #offerMarkets(names) {
    if (names.length === 0) {
      throw new Refusal(401, { message: "This token may read no market of this engine." });
    }
    this.#hasListedMarkets = true;
    this.#market ??= names[0];
    const options = names.map(name => new Option(name, name, false, name === this.#market));
    const prompt = names.includes(this.#market) ? [] : [new Option("Choose a market", this.#market)];
    byId("market").replaceChildren(...prompt, ...options);
    byId("market").hidden = false;
  }

  #connectControls() {
    this.#map = new LiveMap(this.#market);
    this.#lookup = new JobLookup(this.#market, this.#map);
    this.#map.onJobClick = jobId => this.#lookup.find(jobId, { movesMap: false });
    byId("filter").oninput = () => showQueues(this.#overview);
    byId("find").onsubmit = event => {
      event.preventDefault();
      this.#lookup.find(byId("job-id").value);
    };
    document.onclick = ({ target }) => {
      // A drag that selects an id ends in a click too.
      const selection = getSelection();
      if (!selection.isCollapsed && selection.containsNode(target, true)) {
        return;
      }
      if (target.dataset.jobId) {
        this.#lookup.find(target.dataset.jobId);
      } else if (target.dataset.classId) {
        this.#lookup.findOldestOf(target.dataset.classId);
      }
    };
  }

  #show(overview) {
    document.title = `${overview.warnings.length > 0 ? "Warning: " : ""}${this.#market} – MatchEngine`;
    this.#setShown(true);
    byId("map-panel").hidden = !overview.isMap;
    byId("queues-panel").hidden = overview.isMap;
    this.#map.tiles = overview.tiles;
    this.#map.isDelivery = overview.isDelivery;
    this.#lookup.overview = overview;
    showSummary(overview);
    showTrial(overview);
    showCharts(overview);
    showMatches(overview);
    if (!overview.isMap) {
      showQueues(overview);
    }
  }

  #setShown(isShown) {
    for (const element of [...document.querySelectorAll(".live"), byId("find")]) {
      element.hidden = !isShown;
    }
  }

  // The figures of a market that is gone, or that the token may no longer read, are dropped.
  #fail(error) {
    if (error.status === 403 || error.reason === "UNKNOWN_MARKET") {
      this.#freshAt = undefined;
      this.#setShown(false);
    }
    if (!(error instanceof Refusal)) {
      console.error(error);
    }
    this.#showProblem(engine.describe(error));
  }

  #askForToken(error) {
    this.#freshAt = undefined;
    this.#setShown(false);
    this.#showProblem(engine.token ? error.message : null);
    byId("market").hidden = true;
    byId("sign-in").hidden = false;
  }

  #showProblem(text) {
    const since = this.#freshAt && format.duration((Date.now() - this.#freshAt) / 1000);
    document.body.classList.toggle("stale", text !== null);
    byId("problem").hidden = text === null;
    show("problem", text, text && since && ` The figures below are ${since} old, and this page keeps trying.`);
  }
}

new Dashboard().poll();
