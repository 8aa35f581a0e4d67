// The list of the latest matches.
"use strict";

function showMatches({ matches, status, isMap, isDelivery }) {
  const none = status.matches > 0 ? "The latest matches are no longer remembered." : "None yet.";
  const rows = matches.map(listed => matchRow(listed, isDelivery ? describeOrderMatch : describeMatchSides, isMap));
  show("matches", rows.length > 0 ? rows : make("p.note", none));
}

const describeMatchSides = match => [
  `${match.leftClassId}, waited ${format.duration(match.leftWait)}`,
  `${match.rightClassId}, waited ${format.duration(match.rightWait)}`,
];

function describeOrderMatch({ leftJobId, stops }) {
  const doors = stops.filter(stop => stop.kind === "STOP_KIND_DROPOFF");
  const door = doors.find(stop => stop.jobId === leftJobId);
  return [
    door ? `order, at the door by ${format.timeOfDay(door.time)}` : "order",
    doors.length > 1 ? `courier, with ${doors.length} orders` : "courier",
  ];
}

function matchRow({ match, declined, cancelled }, describeSides, isMap) {
  const job = (side, jobId, details) =>
    make(`span.key.${side}`, make("span", jobLink(jobId), " ", make("small", details)));
  const [ofLeft, ofRight] = describeSides(match);
  const pickup = isMap && match.pickupTime ? `, pickup ${format.duration(match.pickupTime)}` : "";
  return make(
    "div.match-row",
    make("time", format.timeOfDay(match.time)),
    job("left", match.leftJobId, ofLeft),
    job("right", match.rightJobId, ofRight),
    make(
      "span",
      (declined || cancelled) && make("strong.bad", declined ? "Declined. " : "Cancelled. "),
      `Value ${format.money(match.value)}${pickup} `,
      make("small", describeAuthor(match)),
    ),
  );
}

function describeAuthor({ assigned, mode, modelId }) {
  if (assigned) {
    return "assigned by a caller";
  }
  return mode === "MODE_BASELINE" || modelId === "greedy" ? "made by the baseline" : "made by the model";
}
