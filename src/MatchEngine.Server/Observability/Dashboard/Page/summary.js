// The top of the page: the mode, the warnings and the figures of the last minutes.
"use strict";

function showSummary(overview) {
  const { status } = overview;
  const inTrial = status.trialState === "TRIAL_STATE_RUNNING" ? ", in a trial" : "";
  show("mode", make("strong", `${format.capital(format.mode(status.mode))} mode${inTrial}`));
  show("clock", status.time ? format.dateAndTime(status.time) : "No event has come yet.");
  show("health", describeHealth(overview));
  show("figures", overview.isDelivery ? listDeliveryFigures(overview) : listFigures(overview));
  const kind = status.model.published ? "Published model" : "Model";
  const roads = status.roads && `${status.roads.published ? "Published roads" : "Roads"} ${status.roads.roadsId}. `;
  show("model", roads, `${kind} ${status.model.modelId}. ${status.model.training}`);
}

function describeHealth({ warnings, canJudge, recent, leftName, isDelivery }) {
  if (warnings.length > 0) {
    return warnings.map(warning => make("p.bad", make("strong", "Warning. "), warning));
  }
  const job = isDelivery ? leftName : `${leftName} job`;
  const jobs = Number(recent.left.ended) === 1 ? `${job} was` : `${job}s were`;
  const served = isDelivery ? "matched" : "served";
  const basis = `${format.count(recent.left.ended)} ${jobs} ${served} or lost in the ${namePeriod(recent)}.`;
  return canJudge
    ? make("p.good", make("strong", "No warnings. "), basis)
    : make("p", make("strong", "Too quiet to judge. "), basis);
}

const namePeriod = recent => `last ${Math.max(Math.ceil(recent.minutes), 1)} min`;

function describeErrors(recent, reported, error, bias) {
  if (error == null) {
    return ["–", `none reported in the ${namePeriod(recent)}`];
  }
  const lean = `${format.duration(Math.abs(bias))} ${bias < 0 ? "early" : "late"} on average`;
  return [format.duration(error), `${format.count(reported)} reported in the ${namePeriod(recent)}; ${lean}`];
}

const figure = (label, value, note) =>
  make("div", make("dt", format.capital(label)), make("dd", make("strong", value)), make("dd.note", note));

function figureOfPeriod({ recent, earlier }, label, read, toText) {
  const before = !earlier || read(earlier) == null ? "" : `; ${toText(read(earlier))} before`;
  return figure(label, toText(read(recent)), namePeriod(recent) + before);
}

function countWaiting({ status }, side) {
  const classes = status.classes.filter(entry => entry.side === side);
  return format.count(classes.reduce((sum, entry) => sum + entry.queueLength, 0));
}

const figureOfAdvice = ({ wantsAdvice, recent }) => wantsAdvice && figure(
  "Advice followed",
  format.share(recent.adviceFollowedShare),
  `${format.count(recent.adviceGiven)} given in the ${namePeriod(recent)}`,
);

function listFigures(overview) {
  const { recent, leftName, rightName, isMap } = overview;
  const ofPeriod = (...parts) => figureOfPeriod(overview, ...parts);
  const errors = describeErrors(recent, recent.reportedPickups, recent.pickupErrorSeconds, recent.pickupBiasSeconds);
  return [
    ofPeriod(`${leftName} jobs served`, figures => figures.left.servedShare, format.share),
    ofPeriod(`${leftName} wait for a match`, figures => figures.left.waitSeconds, format.duration),
    isMap && ofPeriod("Pickup", figures => figures.pickupSeconds, format.duration),
    isMap && figure("Pickup estimates off by", ...errors),
    figureOfAdvice(overview),
    ofPeriod("Net value per request", figures => figures.netValuePerRequest, format.money),
    figure(`${leftName} jobs waiting`, countWaiting(overview, "CLASS_SIDE_LEFT"), "now"),
    figure(`${rightName} jobs waiting`, countWaiting(overview, "CLASS_SIDE_RIGHT"), "now"),
  ];
}

function listDeliveryFigures(overview) {
  const { recent, overdueOrders } = overview;
  const { reportedDropoffs, dropoffErrorSeconds, dropoffBiasSeconds, lost, lateShare } = recent.delivery;
  const ofPeriod = (...parts) => figureOfPeriod(overview, ...parts);
  const lostShare = recent.left.servedShare == null ? "" : `${format.share(1 - recent.left.servedShare)} in the `;
  const errors = describeErrors(recent, reportedDropoffs, dropoffErrorSeconds, dropoffBiasSeconds);
  const overdue = `now; ${format.count(overdueOrders)} ready for 15 min or more`;
  return [
    ofPeriod("Click to door", figures => figures.delivery.clickToDoorSeconds, format.minutes),
    lateShare == null
      ? figure("Late", "–", `none with a deadline in the ${namePeriod(recent)}`)
      : ofPeriod("Late", figures => figures.delivery.lateShare, format.share),
    figure("Orders lost", format.count(lost), lostShare + namePeriod(recent)),
    ofPeriod("Driving per order", figures => figures.delivery.drivingSeconds, format.minutes),
    figure("Door estimates off by", ...errors),
    figureOfAdvice(overview),
    figure("Orders waiting", countWaiting(overview, "CLASS_SIDE_LEFT"), overdue),
    figure("Couriers", countWaiting(overview, "CLASS_SIDE_RIGHT"), "now, idle or on a run"),
  ];
}
