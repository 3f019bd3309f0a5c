// A grid of values in colour, with its slices side by side.
/* global decode, shown, element, showTip */
/* exported drawMap */

/** @param {number[][]} ramp @param {number} share @returns {string} */
function shade(ramp, share) {
  const place = Math.min(Math.max(share, 0), 0.9999) * (ramp.length - 1);
  const k = Math.floor(place);
  return `rgb(${ramp[k].map((level, c) => Math.round(level + (place - k) * (ramp[k + 1][c] - level)))})`;
}

/** @param {HTMLElement} figure @param {{shape: number[], values: Column, errors: Column, range: number[], ramp: number[][]}} data @returns {void} */
function drawMap(figure, data) {
  const [[columns, rows, slices], values, errors] = [data.shape, decode(data.values), decode(data.errors)];
  const across = Math.min(slices, Math.max(1, Math.floor(280 / (columns + 1))));
  const [width, height] = [across * (columns + 1) - 1, Math.ceil(slices / across) * (rows + 1) - 1];
  const [low, high] = data.range;
  const bar = element(figure, "div", "bar", shown(low, 3));
  element(bar, "i", "ramp").style.background = `linear-gradient(to right, ${data.ramp.map((colour) => `rgb(${colour})`)})`;
  bar.append(shown(high, 3));
  const canvas = Object.assign(element(figure, "canvas"), { width, height });
  canvas.style.width = `${width * Math.max(1, Math.floor(Math.min(1120 / width, 260 / rows, 40)))}px`;
  const pen = canvas.getContext("2d");
  for (let i = 0; pen && i < columns * rows * slices; i++) {
    const [x, y, z] = [i % columns, Math.floor(i / columns) % rows, Math.floor(i / (columns * rows))];
    pen.fillStyle = Number.isFinite(values[i]) ? shade(data.ramp, (values[i] - low) / (high - low || 1)) : "#dddddd";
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
