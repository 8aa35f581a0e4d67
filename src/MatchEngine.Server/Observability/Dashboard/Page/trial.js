// Who makes the matches, and the report of the latest trial.
"use strict";

const modeMeanings = {
  MODE_MODEL: "The model makes the matches",
  MODE_BASELINE: "The model is off, and the baseline makes the matches",
  MODE_MANUAL: "The engine makes no match, and callers assign them",
};

const changeNames = {
  TRIAL_CHANGE_KIND_PUBLISH: "A published model",
  TRIAL_CHANGE_KIND_ROLLBACK: "A rollback",
  TRIAL_CHANGE_KIND_FALLBACK: "A failed model",
  TRIAL_CHANGE_KIND_SETTINGS: "New settings",
  TRIAL_CHANGE_KIND_ROADS: "A change of roads",
};

function showTrial({ status, trial, lastModeChange, isPriced }) {
  const hasFailed = status.mode === "MODE_MODEL" && !isPriced;
  const meaning = hasFailed ? "The model has failed, so the baseline makes the matches" : modeMeanings[status.mode];
  const since = lastModeChange?.time ? `, since ${format.dateAndTime(lastModeChange.time)}` : "";
  show("trial", make("p", `${meaning}${since}.`), trial ? reportTrial(trial) : make("p.note", "No trial has run."));
}

function reportTrial(trial) {
  const control = format.mode(trial.control);
  const points = share => (100 * share).toFixed(1);
  const seconds = time => Math.round(time).toString();
  const minutes = time => (time / 60).toFixed(2);
  const { delivery } = trial;
  const request = delivery ? "order" : "request";
  const measures = delivery
    ? [
      compareArms("Click to door, min", delivery.clickToDoorSeconds, minutes, { isMoreBetter: false }),
      compareArms("Late, %", delivery.lateShare, points, { isMoreBetter: false }),
      compareArms("Lost, %", delivery.lostShare, points, { isMoreBetter: false }),
      compareArms("Driving per order, min", delivery.drivingSeconds, minutes, { isMoreBetter: false }),
    ]
    : [
      compareArms("Served, %", trial.servedShare, points, { isMoreBetter: true }),
      compareArms("Wait, s", trial.waitSeconds, seconds, { isMoreBetter: false }),
      compareArms("Pickup, s", trial.pickupSeconds, seconds, { isMoreBetter: false }),
    ];
  const rows = [
    compareArms(`Net value per ${request}`, trial.netValue, format.money, { isMoreBetter: true }),
    ...measures,
    compareArms(`Driven on advice per ${request}, min`, trial.advisedDrivingSeconds, minutes, {}),
  ].filter(row => row);
  const certainty = trial.blocksNeeded > 0
    ? `${trial.blocksNeeded} more must end before the differences have intervals.`
    : "Each range is a 95% interval.";
  const hasBasis = trial.pickupSeconds || delivery?.clickToDoorSeconds || trial.cappedValues > 0;
  return [
    make("p", `A trial against ${control}, in blocks of ${format.duration(trial.block)}, ${describeState(trial)}.`),
    rows.length > 0 && table(["", "Model", format.capital(control), "Difference"], rows),
    make("p.note", `${trial.blocksCounted} blocks count. ${certainty}`),
    hasBasis && make("p.note", describeBasis(trial)),
    ...listChanges(trial),
  ];
}

function describeBasis(trial) {
  const [step, model, control] = trial.delivery
    ? ["drop-off", trial.delivery.modelReportedDropoffs, trial.delivery.controlReportedDropoffs]
    : ["pickup", trial.modelReportedPickups, trial.controlReportedPickups];
  const ofModel = `${format.count(model)} of the model's ${format.count(trial.modelMatches)}`;
  const ofControl = `${format.count(control)} of the control's ${format.count(trial.controlMatches)}`;
  return `The ${step} was reported for ${ofModel} matches, and for ${ofControl}. `
    + `Fares and ${step}s that were capped, as too large to be believed: ${format.count(trial.cappedValues)}.`;
}

function listChanges({ changes, earlierChanges }) {
  const rows = changes.map(({ time, kind, modelId }) => [
    time ? format.dateAndTime(time) : "Before the first event",
    changeNames[kind],
    modelId,
  ]);
  const earlier = `Earlier changes: ${format.count(earlierChanges)}. See "matchengine trial report".`;
  return [
    rows.length > 0 && table(["Changed at", "By", "Model after it"], rows),
    earlierChanges > 0 && make("p.note", earlier),
  ];
}

function describeState({ state, nextBlockTime, endTime }) {
  if (state === "TRIAL_STATE_RUNNING") {
    return nextBlockTime ? `is running. The next block starts at ${format.timeOfDay(nextBlockTime)}` : "is running";
  }
  const ending = state === "TRIAL_STATE_FELL_BACK" ? "fell back" : "ended";
  return endTime ? `${ending} at ${format.dateAndTime(endTime)}` : ending;
}

// A difference is called better or worse only if its interval leaves zero out, and its measure has a good side.
function compareArms(label, comparison, toText, { isMoreBetter }) {
  if (!comparison) {
    return null;
  }
  const { model, control, difference, interval } = comparison;
  const signed = value => (value > 0 ? "+" : "") + toText(value);
  let verdict = make("div", signed(difference));
  if (isMoreBetter !== undefined && interval && (interval.low > 0 || interval.high < 0)) {
    const isBetter = (difference > 0) === isMoreBetter;
    verdict = make(isBetter ? "div.good" : "div.bad", `${signed(difference)}, ${isBetter ? "better" : "worse"}`);
  }
  const range = interval && make("small", `${signed(interval.low)} to ${signed(interval.high)}`);
  return [label, toText(model), toText(control), [verdict, range]];
}
