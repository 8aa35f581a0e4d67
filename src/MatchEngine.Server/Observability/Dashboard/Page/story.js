// Tells a job's story: where it stands, each step with its time, and why it waited.
"use strict";

const prospectsShown = 5;

const waitReasons = {
  WAIT_REASON_NO_PARTNER: "nobody that it was allowed to meet was in reach",
  WAIT_REASON_OUTBID: "other jobs got the partners that came",
  WAIT_REASON_HELD: "it or a partner was held for a better pair",
  WAIT_REASON_UNASSIGNED: "the market was in manual mode, where a job waits to be assigned",
};

const deliveryWaitReasons = {
  ...waitReasons,
  WAIT_REASON_NO_PARTNER: "no courier in reach could take it",
  WAIT_REASON_OUTBID: "other orders needed the couriers more",
  WAIT_REASON_HELD: "its courier did not have to set out for it yet",
};

const rideWords = {
  driver: "driver",
  rider: "rider",
  over: "The ride is over",
  underWay: "The ride is under way",
  gaveUp: "Gave up",
};

const deliveryWords = {
  driver: "courier",
  rider: "order",
  over: "The order was delivered",
  underWay: "The order is on its way to the door",
  gaveUp: "Cancelled",
};

const jobStates = {
  JOB_STATE_WAITING: "Waiting",
  JOB_STATE_MATCHED: "Matched",
  JOB_STATE_EXPIRED: "Expired",
};

const adviceOutcomes = {
  ADVICE_STATE_GIVEN: ["It has not set out yet", "It had not set out when its wait ended"],
  ADVICE_STATE_FOLLOWING: ["It is on its way", "It was on its way when its wait ended"],
  ADVICE_STATE_REACHED: ["It got there"],
  ADVICE_STATE_DROPPED: ["It set out, and was not seen to get there"],
  ADVICE_STATE_IGNORED: ["It was not seen to set out"],
};

function tellStory({ job, reasons, prospects, run }, { isPriced, isDelivery }) {
  const words = isDelivery ? deliveryWords : rideWords;
  const isOrder = isDelivery && job.classId === "rider";
  const kind = isDelivery ? ` It is ${isOrder ? "an order" : "a courier's job"}.` : ` Its class is ${job.classId}.`;
  const steps = job.story.map(step => make("li", stepTime(step), make("span", describeStep(step, words))));
  return [
    make("h3", job.jobId),
    make("p", make("strong", `${describeJobState(job, words)}.`), job.classId && kind),
    make("ol", steps),
    job.replacedByJobId && make("p", "The same person's newer job is ", jobLink(job.replacedByJobId), "."),
    (isOrder || !isDelivery) && make("p", isOrder ? describeOrderWait(job) : describeWait(job)),
    ...(run ? listStops(run, job) : []),
    job.advice && make("p", describeAdvice(job)),
    job.match && make("p.note", describeMatch(job.match)),
    reasons.length > 0 && make("p", `Now: ${reasons.join(" ")}`),
    prospects.length > 0 && listProspects(prospects, isPriced),
  ];
}

function describeJobState({ state, story, match, replacedByJobId }, words) {
  const hasStep = kind => story.some(step => step.kind === kind && step.matchId === match?.matchId);
  if (hasStep("STEP_KIND_DROPPED_OFF")) {
    return words.over;
  }
  if (hasStep("STEP_KIND_PICKED_UP")) {
    return words.underWay;
  }
  if (hasStep("STEP_KIND_CANCELLED")) {
    return "Matched, and then cancelled";
  }
  const decline = story.findLast(step => step.kind === "STEP_KIND_DECLINED");
  if (state === "JOB_STATE_WAITING" && decline) {
    return `Waiting again, after ${decline.timedOut ? "an offer timed out" : "a decline"}`;
  }
  if (state === "JOB_STATE_ABANDONED") {
    return replacedByJobId ? "Replaced" : words.gaveUp;
  }
  return jobStates[state];
}

const stepTime = ({ time }) => make("time", time ? format.timeOfDay(time) : "––:––:––");

function describeStep({ kind, time, partnerJobId, byPartner, timedOut }, words) {
  const partner = jobLink(partnerJobId);
  const calledOff = verb => byPartner ? [partner, ` ${verb}`] : [`${format.capital(verb)} its match with `, partner];
  switch (kind) {
    case "STEP_KIND_ARRIVED": return time ? `Arrived, on ${time.slice(0, 10)} UTC` : "Arrived";
    case "STEP_KIND_MATCHED": return ["Matched with ", partner];
    case "STEP_KIND_DECLINED": return timedOut ? ["The offer timed out, with ", partner] : calledOff("declined");
    case "STEP_KIND_ACCEPTED": return `The ${words.driver} accepted`;
    case "STEP_KIND_PICKED_UP": return `The ${words.rider} was picked up`;
    case "STEP_KIND_DROPPED_OFF": return `The ${words.rider} was dropped off`;
    case "STEP_KIND_ADVISED": return "Advised where to go";
    case "STEP_KIND_REACHED": return "Came to the advised place";
    case "STEP_KIND_CANCELLED": return calledOff("cancelled");
    case "STEP_KIND_REPLACED": return "Replaced by a newer request";
    case "STEP_KIND_EXPIRED": return "Expired";
    default: return words.gaveUp;
  }
}

// An order's wait counts from when it is ready, and most are matched before then.
function describeOrderWait({ state, wait, waitReason, readyTime, deadline }) {
  const times = [
    readyTime && `Ready at ${format.timeOfDay(readyTime)}. `,
    deadline && `Due at the door by ${format.timeOfDay(deadline)}. `,
  ];
  if (!(parseFloat(wait) > 0)) {
    return [...times, state === "JOB_STATE_MATCHED" && "It had a courier by the time it was ready."];
  }
  const verb = state === "JOB_STATE_WAITING" ? "has been" : "was";
  const reason = deliveryWaitReasons[waitReason];
  const cause = reason ? `, mainly because ${reason}` : "";
  return [...times, `It ${verb} ready for ${format.duration(wait)} with no courier${cause}.`];
}

function listStops({ stops }, job) {
  const toItem = ({ marker, isPickup, plannedTime, readyTime, deadline }, index) => {
    const limit = isPickup
      ? readyTime && `ready at ${format.timeOfDay(readyTime)}`
      : deadline && `due by ${format.timeOfDay(deadline)}`;
    const isLate = Date.parse(plannedTime) > Date.parse(deadline);
    return make(
      "li",
      plannedTime ? stepTime({ time: plannedTime }) : make("span.note", `${index + 1}`),
      make(
        "span",
        isPickup ? "Pick up " : "Drop off ",
        jobLink(marker.jobId),
        " ",
        limit && make(isLate ? "small.bad" : "small", isLate ? `late: ${limit}` : limit),
      ),
    );
  };
  return [make("h4", job.match ? "The run, as this match planned it" : "Its run"), make("ol", stops.map(toItem))];
}

function describeWait({ state, wait, waitReason }) {
  if (!wait) {
    return "It never waited, or its times were not stored.";
  }
  const verb = state === "JOB_STATE_WAITING" ? "has waited" : "waited";
  const reason = waitReasons[waitReason];
  return `It ${verb} ${format.duration(wait)}${reason ? `, mainly because ${reason}` : ""}.`;
}

function describeAdvice({ state, advice }) {
  const outcome = adviceOutcomes[advice.state].at(state === "JOB_STATE_WAITING" ? 0 : -1);
  const driven = parseFloat(advice.drivingTime) > 0 ? `, after ${format.duration(advice.drivingTime)} of driving` : "";
  return `It was advised to drive ${format.duration(advice.travelTime)}, for a gain of ${format.money(advice.gain)}. `
    + `${outcome}${driven}.`;
}

function describeMatch(match) {
  const pickup = match.pickupTime ? ` and an estimated pickup of ${format.duration(match.pickupTime)}` : "";
  return `The match was ${describeAuthor(match)}, with a value of ${format.money(match.value)}${pickup}.`;
}

function listProspects(prospects, isPriced) {
  const shown = prospects.filter((prospect, rank) => rank < 2 || prospect.partnersWaiting > 0);
  const rows = shown.slice(0, prospectsShown).map(prospect => [
    classLink(prospect.partnerClassId),
    format.count(prospect.partnersWaiting),
    format.money(prospect.value),
    ...(isPriced ? [format.money(prospect.shadowValue)] : []),
  ]);
  return make(
    "div",
    table(["Could be paired with", "Waiting", "Value", ...(isPriced ? ["Shadow value"] : [])], rows),
    isPriced && make("p.note", "The shadow value is the pair's value less both worths."),
  );
}
