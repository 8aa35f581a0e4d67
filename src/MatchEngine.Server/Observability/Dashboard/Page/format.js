// Turns the engine's values into words. A figure that the engine has left out becomes a dash.
"use strict";

const format = {
  count: number => Number(number).toLocaleString("en"),
  rate: number => number.toLocaleString("en", { maximumFractionDigits: 1 }),
  share: share => share == null ? "–" : `${(100 * share).toFixed(1)}%`,
  money: amount => amount == null ? "–" : amount.toFixed(2),
  minutes: seconds => seconds == null ? "–" : `${(seconds / 60).toFixed(1)} min`,
  timeOfDay: timestamp => timestamp.slice(11, 19),
  dateAndTime: timestamp => `${timestamp.slice(0, 10)} ${timestamp.slice(11, 19)} UTC`,
  mode: mode => mode.replace("MODE_", "").toLowerCase(),
  capital: text => text.charAt(0).toUpperCase() + text.slice(1),

  // It takes seconds, or a duration as the engine writes it, such as "1.5s".
  duration(time) {
    if (time == null) {
      return "–";
    }
    const seconds = parseFloat(time);
    if (seconds < 120) {
      return `${Math.round(seconds)} s`;
    }
    return seconds < 7200 ? `${format.rate(seconds / 60)} min` : `${format.rate(seconds / 3600)} h`;
  },
};
