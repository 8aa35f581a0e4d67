// The top of the page: the mode, the warnings and the figures of the last minutes.
"use strict";

function showSummary(overview) {
  const { status } = overview;
  const inTrial = status.trialState === "TRIAL_STATE_RUNNING" ? ", in a trial" : "";
  show("mode", make("strong", `${format.capital(format.mode(status.mode))} mode${inTrial}`));
  show("clock", status.time ? format.dateAndTime(status.time) : "No event has come yet.");
  show("health", describeHealth(overview));
  show("figures", listFigures(overview));
  const kind = status.model.published ? "Published model" : "Model";
  const roads = status.roads && `${status.roads.published ? "Published roads" : "Roads"} ${status.roads.roadsId}. `;
  show("model", roads, `${kind} ${status.model.modelId}. ${status.model.training}`);
}

function describeHealth({ warnings, canJudge, recent, leftName }) {
  if (warnings.length > 0) {
    return warnings.map(warning => make("p.bad", make("strong", "Warning. "), warning));
  }
  const jobs = Number(recent.left.ended) === 1 ? "job was" : "jobs were";
  const basis = `${format.count(recent.left.ended)} ${leftName} ${jobs} served or lost in the ${namePeriod(recent)}.`;
  return canJudge
    ? make("p.good", make("strong", "No warnings. "), basis)
    : make("p", make("strong", "Too quiet to judge. "), basis);
}

const namePeriod = recent => `last ${Math.max(Math.ceil(recent.minutes), 1)} min`;

function describePickupErrors(recent) {
  const { reportedPickups, pickupErrorSeconds: error, pickupBiasSeconds: bias } = recent;
  if (error == null) {
    return ["–", `none reported in the ${namePeriod(recent)}`];
  }
  const lean = `${format.duration(Math.abs(bias))} ${bias < 0 ? "early" : "late"} on average`;
  return [format.duration(error), `${format.count(reportedPickups)} reported in the ${namePeriod(recent)}; ${lean}`];
}

function listFigures(overview) {
  const { recent, earlier, leftName, rightName } = overview;
  const figure = (label, value, note) =>
    make("div", make("dt", format.capital(label)), make("dd", make("strong", value)), make("dd.note", note));
  const ofPeriod = (label, read, toText) => {
    const before = !earlier || read(earlier) == null ? "" : `; ${toText(read(earlier))} before`;
    return figure(label, toText(read(recent)), namePeriod(recent) + before);
  };
  const waiting = side => {
    const classes = overview.status.classes.filter(entry => entry.side === side);
    return format.count(classes.reduce((sum, entry) => sum + entry.queueLength, 0));
  };
  return [
    ofPeriod(`${leftName} jobs served`, figures => figures.left.servedShare, format.share),
    ofPeriod(`${leftName} wait for a match`, figures => figures.left.waitSeconds, format.duration),
    overview.isMap && ofPeriod("Pickup", figures => figures.pickupSeconds, format.duration),
    overview.isMap && figure("Pickup estimates off by", ...describePickupErrors(recent)),
    overview.wantsAdvice && figure(
      "Advice followed",
      format.share(recent.adviceFollowedShare),
      `${format.count(recent.adviceGiven)} given in the ${namePeriod(recent)}`,
    ),
    ofPeriod("Net value per request", figures => figures.netValuePerRequest, format.money),
    figure(`${leftName} jobs waiting`, waiting("CLASS_SIDE_LEFT"), "now"),
    figure(`${rightName} jobs waiting`, waiting("CLASS_SIDE_RIGHT"), "now"),
  ];
}
