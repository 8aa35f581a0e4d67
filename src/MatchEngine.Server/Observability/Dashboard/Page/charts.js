// Line charts of the last hours.
"use strict";

function showCharts({ steps, isMap, isDelivery, leftName, rightName }) {
  // A step that has only just begun is mostly noise.
  const shown = steps.filter(step => step.minutes >= steps[0].minutes / 2);
  const bySide = read => [
    { side: "left", name: leftName, values: shown.map(step => read(step.left, step)) },
    { side: "right", name: rightName, values: shown.map(step => read(step.right, step)) },
  ];
  const single = (name, read) => [{ side: "", name, values: shown.map(read) }];
  const times = [shown[0], shown.at(-1)].map(step => step?.startTime.slice(11, 16));
  const arrivalRate = (side, step) => step.minutes > 0 ? side.arrivals / step.minutes : null;
  const lossRate = step => step.minutes > 0 ? step.delivery.lost / step.minutes : null;
  const percent = share => `${Math.round(100 * share)}%`;
  const value = single("fares or values, less costs", step => step.netValuePerRequest);
  const placed = { ...bySide(arrivalRate)[0], name: "placed" };
  const ofTime = (title, lines) => chart(title, lines, format.duration, times, waitAxisTop);
  const ofRequests = () => [
    chart("Share served", bySide(side => side.servedShare), percent, times),
    ofTime("Wait for a match", bySide(side => side.waitSeconds)),
    isMap && ofTime("Pickup", single("mean", step => step.pickupSeconds)),
    chart("Arrivals per minute", bySide(arrivalRate), format.rate, times),
    chart("Net value per request", value, format.rate, times),
  ];
  const ofOrders = () => [
    ofTime("Click to door", single("mean", step => step.delivery.clickToDoorSeconds)),
    chart("Late", single("of those with a deadline", step => step.delivery.lateShare), percent, times),
    ofTime("Driving per order", single("on runs and on advice", step => step.delivery.drivingSeconds)),
    chart("Orders per minute", [placed, ...single("lost", lossRate)], format.rate, times),
    chart("Net value per order", value, format.rate, times),
  ];
  show("charts", isDelivery ? ofOrders() : ofRequests());
}

function chart(title, lines, toText, times, axisTop = roundUp) {
  const values = lines.flatMap(line => line.values).filter(value => value != null);
  const bottom = 0 - roundUp(-Math.min(0, ...values));
  const top = axisTop(Math.max(0, ...values)) || (bottom < 0 ? 0 : 1);
  const svg = svgElement("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img" });
  const latest = lines.map(line => [line.name, line.values.findLast(value => value != null)]);
  const spoken = latest.map(([name, value]) => `${name} ${value == null ? "none" : toText(value)}`);
  svg.setAttribute("aria-label", `${title}, latest: ${spoken.join(", ")}`);
  svg.append(
    svgElement("path", { class: "grid", d: "M0 0H100M0 50H100M0 100H100" }),
    ...lines.flatMap(line => trace(line, bottom, top)),
  );
  return make(
    "section",
    make("h2", title),
    make("p.keys.note", lines.map(line => make(`span.key.${line.side}`, line.name))),
    make(
      "div.chart.note",
      make("div.values", [top, (top + bottom) / 2, bottom].map(value => make("span", toText(value)))),
      svg,
      make("div.times", times.map(time => make("span", time))),
    ),
  );
}

// A missing value breaks the line, and a value that stands alone becomes a dot.
function trace({ side, values }, bottom, top) {
  let line = "";
  let dots = "";
  for (const [index, value] of values.entries()) {
    if (value == null) {
      continue;
    }
    const x = 100 * index / Math.max(values.length - 1, 1);
    const y = 100 * (top - value) / (top - bottom);
    const point = `${x.toFixed(1)} ${y.toFixed(1)}`;
    if (values[index - 1] != null) {
      line += `L${point}`;
    } else if (values[index + 1] != null) {
      line += `M${point}`;
    } else {
      dots += `M${point}h0.01`;
    }
  }
  return [svgElement("path", { class: side, d: line }), svgElement("path", { class: `${side} dots`, d: dots })];
}

function roundUp(value) {
  if (value <= 0) {
    return 0;
  }
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 3, 4, 6, 8, 10].find(digit => digit * power >= value);
}

const waitAxisTop = seconds => seconds > 100 ? 60 * roundUp(seconds / 60) : Math.max(roundUp(seconds), 2);

const svgElement = (tag, attributes) =>
  withAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
