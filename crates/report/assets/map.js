// A grid of values in colour, with its slices side by side.
/* global decode, shown, element, showTip */
/* exported drawMap */

/** From dark to light, so that it also reads in grey. */
const RAMP = [[40, 20, 90], [45, 100, 150], [40, 165, 135], [140, 210, 80], [250, 235, 60]];

/** @param {number} share @returns {string} */
function shade(share) {
  const place = Math.min(share, 0.9999) * (RAMP.length - 1);
  const k = Math.floor(place);
  return `rgb(${RAMP[k].map((level, c) => Math.round(level + (place - k) * (RAMP[k + 1][c] - level)))})`;
}

/** @param {HTMLElement} figure @param {{shape: number[], values: Column, errors: Column}} data @returns {void} */
function drawMap(figure, data) {
  const [[columns, rows, slices], values, errors] = [data.shape, decode(data.values), decode(data.errors)];
  const across = Math.min(slices, Math.max(1, Math.floor(280 / (columns + 1))));
  const [width, height] = [across * (columns + 1) - 1, Math.ceil(slices / across) * (rows + 1) - 1];
  const finite = values.filter(Number.isFinite);
  const [low, high] = [finite.reduce((a, b) => Math.min(a, b), 0), finite.reduce((a, b) => Math.max(a, b), 0)];
  const bar = element(figure, "div", "bar", shown(low, 3));
  element(bar, "i", "ramp").style.background = `linear-gradient(to right, ${RAMP.map((colour) => `rgb(${colour})`)})`;
  bar.append(shown(high, 3));
  const canvas = Object.assign(element(figure, "canvas"), { width, height });
  canvas.style.width = `${width * Math.max(1, Math.floor(Math.min(1120 / width, 260 / rows, 40)))}px`;
  const pen = canvas.getContext("2d");
  for (let i = 0; pen && i < columns * rows * slices; i++) {
    const [x, y, z] = [i % columns, Math.floor(i / columns) % rows, Math.floor(i / (columns * rows))];
    pen.fillStyle = Number.isFinite(values[i]) ? shade((values[i] - low) / (high - low || 1)) : "#dddddd";
    pen.fillRect((z % across) * (columns + 1) + x, Math.floor(z / across) * (rows + 1) + rows - 1 - y, 1, 1);
  }
  const tip = Object.assign(element(figure, "div", "tip"), { hidden: true });
  canvas.onpointerleave = () => (tip.hidden = true);
  canvas.onpointermove = (event) => {
    const frame = canvas.getBoundingClientRect();
    const point = [event.clientX - frame.left, event.clientY - frame.top];
    const [left, top] = point.map((pixels) => Math.floor((pixels * width) / frame.width));
    const [x, y] = [left % (columns + 1), rows - 1 - (top % (rows + 1))];
    const z = Math.floor(left / (columns + 1)) + across * Math.floor(top / (rows + 1));
    const i = x + columns * (y + rows * z);
    const value = Number.isFinite(values[i]) ? shown(values[i], 4) + (errors[i] >= 0 ? ` ± ${shown(errors[i], 2)}` : "") : "no value";
    showTip(tip, canvas, point, x < columns && y >= 0 && z < slices ? `x ${x}, y ${y}, z ${z}; number ${i}\n${value}` : "");
  };
}
