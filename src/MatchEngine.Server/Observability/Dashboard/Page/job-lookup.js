// Finds the job that the user names, and keeps its story up to date.
"use strict";

class JobLookup {
  static mostOtherMarketsAsked = 30;

  #market;
  #map;

  // The latest search, which has a `jobId` once it has found its job. An answer to an earlier one is dropped.
  #search = {};

  // The market's latest. It says how to word a story.
  overview = {};

  constructor(market, map) {
    this.#market = market;
    this.#map = map;
    show("job", make("p.note", "Look a job up by its id, or choose one anywhere on this page."));
  }

  // An id may have spaces at its ends, but most such spaces come from pasting. So both forms are tried.
  async find(text, { movesMap = true } = {}) {
    const search = this.#start();
    const jobIds = [...new Set([text, text.trim()])].filter(jobId => jobId !== "");
    byId("job-id").value = text;
    try {
      const explanation = await this.#askForAny(this.#market, jobIds);
      const elsewhere = explanation ? [] : await this.#marketsWith(jobIds);
      if (search !== this.#search) {
        return;
      }
      search.jobId = explanation?.job.jobId;
      this.#reveal(explanation ? tellStory(explanation, this.overview) : this.#describeMiss(text, elsewhere));
      this.#map.select(explanation, { movesMap });
    } catch (error) {
      this.#fail(search, error);
    }
  }

  async findOldestOf(classId) {
    const search = this.#start();
    try {
      const path = `v1/markets/${encodeURIComponent(this.#market)}/jobs`;
      const { jobs } = await engine.get(path, { classId, pageSize: 1 });
      if (search !== this.#search) {
        return;
      }
      if (jobs.length > 0) {
        await this.find(jobs[0].jobId);
      } else {
        this.#reveal(make("p", `No job of ${classId} is waiting.`));
      }
    } catch (error) {
      this.#fail(search, error);
    }
  }

  async refresh() {
    const search = this.#search;
    if (!search.jobId) {
      return;
    }
    const explanation = await this.#askForAny(this.#market, [search.jobId]);
    if (search === this.#search) {
      show("job", explanation ? tellStory(explanation, this.overview) : this.#describeMiss(search.jobId, []));
      this.#map.select(explanation, { movesMap: false });
    }
  }

  #start() {
    this.#search = {};
    return this.#search;
  }

  #fail(search, error) {
    if (search === this.#search) {
      this.#reveal(make("p.bad", engine.describe(error)));
    }
  }

  // A selection in the last story would keep the new one out.
  #reveal(content) {
    if (getSelection().containsNode(byId("job"), true)) {
      getSelection().removeAllRanges();
    }
    show("job", content);
    byId("job-panel").scrollIntoView({ block: "nearest" });
  }

  async #askForAny(market, jobIds) {
    for (const id of jobIds) {
      try {
        return await engine.get("dashboard/job", { market, id });
      } catch (error) {
        if (error.reason !== "UNKNOWN_JOB") {
          throw error;
        }
      }
    }
    return null;
  }

  // A market that does not answer is passed over, because the miss in this one is still worth telling.
  async #marketsWith(jobIds) {
    const names = await engine.marketNames().catch(() => []);
    const others = names.filter(name => name !== this.#market).slice(0, JobLookup.mostOtherMarketsAsked);
    const answers = await Promise.all(others.map(name => this.#askForAny(name, jobIds).catch(() => null)));
    return others.filter((_, index) => answers[index]);
  }

  #describeMiss(text, otherMarkets) {
    const link = market =>
      withAttributes(make("a", market), { href: `?${new URLSearchParams({ market, job: text })}` });
    return [
      make("p", `The market '${this.#market}' knows no job '${text.trim()}'.`),
      ...otherMarkets.map(market => make("p", "It is in the market ", link(market), ".")),
      otherMarkets.length === 0
        && make("p.note", "It may be of another market, or have ended too long ago to be remembered."),
    ];
  }
}
