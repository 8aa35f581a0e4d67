// Answers the benchmarks' queries with Valhalla: node valhalla.cjs PACKAGE EXTRACT SCRATCH < queries.json
// A query is a list of places. Two ask for a route, and more for a table from all the others to the last.
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");

async function main([packageFolder, extract, scratch]) {
  const config = path.join(scratch, "valhalla.json");
  const folders = ["--mjolnir-tile-dir", scratch, "--mjolnir-tile-extract", "", "--mjolnir-traffic-extract", ""];
  const cli = path.join(packageFolder, "bin/valhalla-cli.js");
  fs.writeFileSync(config, execFileSync("node", [cli, "build_config", ...folders]));
  execFileSync("node", [cli, "build_tiles", "-c", config, extract], { stdio: "ignore" });
  const actor = await require(path.resolve(packageFolder)).Actor.fromConfigFile(config);

  const answers = [];
  for (const places of JSON.parse(fs.readFileSync(0, "utf8"))) {
    const start = performance.now();
    const meters = await ask(actor, places);
    answers.push({ Meters: meters, Milliseconds: performance.now() - start });
  }
  fs.writeFileSync(path.join(scratch, "answers.json"), JSON.stringify(answers));
}

async function ask(actor, places) {
  const locations = places.map((place) => ({ lat: place.Latitude, lon: place.Longitude }));
  try {
    if (locations.length === 2) {
      const route = await actor.route({ locations, costing: "auto", directions_type: "none" });
      return 1000 * route.trip.summary.length;
    }
    const table = await actor.matrix({ sources: locations.slice(0, -1), targets: locations.slice(-1), costing: "auto" });
    return 1000 * table.sources_to_targets[0][0].distance;
  } catch (error) {
    // It found no street near a place, or no route.
    if (error.code === 171 || error.code === 442) {
      return null;
    }
    throw error;
  }
}

main(process.argv.slice(2));
