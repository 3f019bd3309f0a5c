// Reading the page's numbers, and writing them for people.
/* exported decode, firstFrom, ticks, shown, element, showTip */

/** @typedef {{length: number, origin: number, scale: number, bytes?: string}} Column */

/** @param {Column} column @returns {Float64Array} */
function decode({ length, origin, scale, bytes }) {
  const values = new Float64Array(length);
  const text = atob(bytes ?? "");
  const raw = new Uint8Array(text.length);
  for (let i = 0; i < raw.length; i++) raw[i] = text.charCodeAt(i);
  const stored = new DataView(raw.buffer);
  for (let i = 0; i < length; i++) values[i] = origin + scale * (bytes ? stored.getFloat32(4 * i, true) : i);
  return values;
}

/**
 * The place of the first of the rising `values` that is at least `least`.
 * @param {Float64Array} values @param {number} least @returns {number}
 */
function firstFrom(values, least) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @param {number} low @param {number} high @param {number} most @returns {number[]} */
function ticks(low, high, most) {
  const least = (high - low) / most;
  const unit = 10 ** Math.floor(Math.log10(least));
  const step = unit * ([1, 2, 5].find((digit) => digit * unit >= least) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

/** @param {number} value @param {number} digits @returns {string} */
function shown(value, digits) {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return (isPlain ? String(rounded) : rounded.toExponential().replace("+", "")).replaceAll("-", "−");
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent @param {Tag} tag @param {string} className @param {string} text
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function element(parent, tag, className = "", text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

/**
 * Puts `tip` beside a point of `canvas`, or hides it if there is no text.
 * @param {HTMLElement} tip @param {HTMLCanvasElement} canvas @param {number[]} point @param {string} text
 * @returns {void}
 */
function showTip(tip, canvas, [left, top], text) {
  tip.textContent = text;
  tip.hidden = !text;
  const fits = left + 12 + tip.offsetWidth < canvas.clientWidth;
  tip.style.left = `${canvas.offsetLeft + (fits ? left + 12 : Math.max(0, left - 12 - tip.offsetWidth))}px`;
  tip.style.top = `${canvas.offsetTop + top - 8 - tip.offsetHeight}px`;
}
