// A figure on a canvas, with zoom and hover.
/* global decode, firstFrom, ticks, shown, element, showTip */
/* exported Plot */

/**
 * @typedef {{name: string, line: boolean, points: boolean, lower: boolean, dashed: boolean, colour: string,
 *   width: number, opacity: number, entry: string | null}} Pen
 * @typedef {Pen & {x: Float64Array, y: Float64Array, errors: Float64Array, hidden: boolean}} Series
 * @typedef {{x: number, y: number, text: string, quiet: boolean, key: number | null, view: number[] | null}} Label
 * @typedef {{xLabel: string, yLabel: string, reversed: boolean, log: boolean, view: number[] | null,
 *   labels: Label[], ceiling: number | null,
 *   marks: [number, number, string][], series: (Pen & {x: Column, y: Column, errors: Column})[]}} PlotData
 * @typedef {{series: Series[], top: number, bottom: number, low: number, high: number, log: boolean}} Panel
 */

const [LEFT, RIGHT, MAIN_HEIGHT, LOWER_HEIGHT] = [76, 22, 320, 80];
// The band for labels, the part of it in which their lines slant, and the room that each needs.
const [BAND, SLANT, LABEL_GAP] = [124, 16, 14];

/** Moves rising places apart, as `spread` in label.rs does. @param {number[]} places @param {number} end @returns {number[]} */
function spread(places, end) {
  return places.map((_, k) => {
    const pushed = places.map((place, j) => place + (k - j) * LABEL_GAP);
    const middle = (Math.max(...pushed.slice(0, k + 1)) + Math.min(...pushed.slice(k))) / 2;
    return Math.min(Math.max(middle, LEFT + k * LABEL_GAP), end - (places.length - 1 - k) * LABEL_GAP);
  });
}

class Plot {
  /** @param {HTMLElement} figure @param {PlotData} data */
  constructor(figure, data) {
    this.data = data;
    /** @type {Series[]} */
    this.series = data.series.map((s) => ({ ...s, x: decode(s.x), y: decode(s.y), errors: decode(s.errors), hidden: false }));
    const ends = this.series.filter((s) => s.x.length).flatMap((s) => [s.x[0], s.x[s.x.length - 1]]);
    const [first, last] = ends.length ? [Math.min(...ends), Math.max(...ends)] : [0, 1];
    const margin = last > first ? (this.series.some((s) => s.points) ? 0.03 * (last - first) : 0) : Math.abs(first) / 2 || 1;
    this.whole = [first - margin, last + margin];
    this.view = data.view ?? this.whole;
    /** The range of y that the reader chose. @type {number[] | null} */
    this.heights = null;
    /** While y follows the data, it goes no further from zero than this. */
    this.ceiling = data.ceiling ?? Infinity;
    this.band = data.labels.length ? BAND : 0;
    /** @type {Panel[]} */
    this.panels = [];
    this.width = 0;
    this.addBar(figure);
    this.canvas = element(figure, "canvas");
    this.canvas.style.height = `${this.band + MAIN_HEIGHT + 52 + (this.series.some((s) => s.lower) ? LOWER_HEIGHT + 8 : 0)}px`;
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", `${data.yLabel} against ${data.xLabel}`);
    this.tip = Object.assign(element(figure, "div", "tip"), { hidden: true });
    this.box = Object.assign(element(figure, "div", "box"), { hidden: true });
    this.listen();
    this.linkRows(figure);
    this.draw();
    new ResizeObserver(() => this.canvas.clientWidth === this.width || this.draw()).observe(this.canvas);
  }

  /** @param {HTMLElement} figure @returns {void} */
  addBar(figure) {
    const bar = element(figure, "div", "bar");
    for (const entry of new Set(this.series.flatMap((s) => s.entry ?? []))) {
      const own = this.series.filter((s) => s.entry === entry);
      const button = element(bar, "button");
      element(button, "i").style.background = own[0].colour;
      button.append(entry);
      button.setAttribute("aria-pressed", "true");
      button.onclick = () => {
        own.forEach((s) => (s.hidden = !s.hidden));
        button.setAttribute("aria-pressed", String(!own[0].hidden));
        this.draw();
      };
    }
    element(bar, "span", "hint", "Drag to zoom; Shift and drag to move");
    if (!this.data.log) {
      element(bar, "button", "reset", "Taller").onclick = () => this.stretch(2);
      element(bar, "button", "reset", "Shorter").onclick = () => this.stretch(0.5);
    }
    element(bar, "button", "reset", "Show all").onclick = () => this.zoom(this.whole, null);
  }

  /** Zooms y about zero, or about its lower end if zero is out of sight. @param {number} factor @returns {void} */
  stretch(factor) {
    const { low, high } = this.panels[0];
    const fixed = low <= 0 && high >= 0 ? 0 : low;
    this.zoom(this.view, [low, high].map((y) => fixed + (y - fixed) / factor));
  }

  /** A click on a row with a label's key zooms to that label. @param {HTMLElement} figure @returns {void} */
  linkRows(figure) {
    for (const { key, view, y } of this.data.labels) {
      figure.closest("section")?.querySelector(`tr[data-key="${key}"]`)?.addEventListener("click", () => {
        this.zoom(view ?? this.whole, null, 1.1 * Math.abs(y));
        figure.scrollIntoView({ block: "nearest" });
      });
    }
  }

  /** @returns {void} */
  listen() {
    const { canvas, box } = this;
    /** @type {(event: MouseEvent) => number[]} */
    const at = (event) => [event.clientX - canvas.getBoundingClientRect().left, event.clientY - canvas.getBoundingClientRect().top];
    /** @type {number[] | null} */
    let start = null;
    /** A flat drag chooses only x, and y then follows the data. @type {(from: number[], to: number[]) => boolean} */
    const isBox = (from, to) => Math.abs(to[1] - from[1]) > 24 && from[1] < this.panels[0].bottom;
    canvas.onpointerdown = (event) => {
      start = at(event);
      if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      const now = at(event);
      if (!start) return this.hover(now);
      this.tip.hidden = true;
      if (event.shiftKey) {
        const step = this.xAt(start[0]) - this.xAt(now[0]);
        start = now;
        return this.zoom(this.view.map((x) => x + step), this.heights, this.ceiling);
      }
      const [top, bottom] = isBox(start, now) ? [start[1], now[1]] : [this.panels[0].top, this.panels[0].bottom];
      box.hidden = false;
      box.style.cssText = `left: ${canvas.offsetLeft + Math.min(start[0], now[0])}px; width: ${Math.abs(now[0] - start[0])}px;
        top: ${canvas.offsetTop + Math.min(top, bottom)}px; height: ${Math.abs(bottom - top)}px`;
    };
    canvas.onpointerup = (event) => {
      const [from, to] = [start, at(event)];
      [start, box.hidden] = [null, true];
      if (!from || event.shiftKey || Math.abs(to[0] - from[0]) < 5) return;
      const { top, bottom, low, high } = this.panels[0];
      const heights = [from[1], to[1]].map((y) => low + ((bottom - y) / (bottom - top)) * (high - low)).sort((a, b) => a - b);
      this.zoom([this.xAt(from[0]), this.xAt(to[0])].sort((a, b) => a - b), isBox(from, to) ? heights : null);
    };
    canvas.onpointercancel = () => ([start, box.hidden] = [null, true]);
    canvas.onpointerleave = () => (this.tip.hidden = true);
    canvas.ondblclick = () => this.zoom(this.data.view ?? this.whole, null, this.data.ceiling ?? Infinity);
  }

  /** @param {number[]} view @param {number[] | null} heights @param {number} ceiling @returns {void} */
  zoom(view, heights, ceiling = Infinity) {
    if (view[1] - view[0] > 1e-9 * Math.abs(view[1])) [this.view, this.heights, this.ceiling] = [view, heights, ceiling];
    this.draw();
  }

  /** @param {number} x @returns {number} */
  left(x) {
    const share = (x - this.view[0]) / (this.view[1] - this.view[0]);
    return LEFT + (this.data.reversed ? 1 - share : share) * (this.width - LEFT - RIGHT);
  }

  /** @param {number} left @returns {number} */
  xAt(left) {
    const share = (left - LEFT) / (this.width - LEFT - RIGHT);
    return this.view[0] + (this.data.reversed ? 1 - share : share) * (this.view[1] - this.view[0]);
  }

  /** @param {Panel} panel @param {number} y @returns {number} */
  top({ top, bottom, low, high, log }, y) {
    return bottom - (((log ? Math.log10(y) : y) - low) / (high - low)) * (bottom - top);
  }

  /** A panel whose y axis holds what is in view. @param {boolean} lower @returns {Panel} */
  panel(lower) {
    const series = this.series.filter((s) => s.lower === lower && !s.hidden);
    const log = this.data.log && !lower;
    let [low, high] = [Infinity, -Infinity];
    for (const { x, y, errors } of series) {
      for (let i = firstFrom(x, this.view[0]); x[i] <= this.view[1]; i++) {
        const [value, error] = log ? [Math.log10(y[i]), 0] : [y[i], (errors.length && errors[i]) || 0];
        if (!Number.isFinite(value)) continue;
        low = Math.min(low, value - error);
        high = Math.max(high, value + error);
      }
    }
    if (!lower) [low, high] = [Math.max(low, -this.ceiling), Math.min(high, this.ceiling)];
    if (low > high) [low, high] = [0, 1];
    const span = high - low > 1e-12 * Math.abs(high) ? high - low : 10 * (Math.abs(high) || 1);
    [low, high] = (!lower && this.heights) || [low - 0.05 * span, high + (this.data.marks.length && !lower ? 0.2 : 0.05) * span];
    const top = this.band + (lower ? MAIN_HEIGHT + 16 : 8);
    return { series, top, bottom: top + (lower ? LOWER_HEIGHT : MAIN_HEIGHT), low, high, log };
  }

  /** @returns {void} */
  draw() {
    const { canvas, data } = this;
    this.width = canvas.clientWidth;
    [canvas.width, canvas.height] = [this.width * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    const pen = canvas.getContext("2d");
    if (!pen || !this.width) return;
    pen.scale(devicePixelRatio, devicePixelRatio);
    [pen.font, pen.lineJoin] = ["12px system-ui, sans-serif", "bevel"];
    /** @type {(text: string, left: number, top: number, align: CanvasTextAlign, isUpright?: boolean) => void} */
    const write = (text, left, top, align, isUpright = false) => {
      pen.save();
      pen.translate(left, top);
      pen.rotate(isUpright ? -Math.PI / 2 : 0);
      pen.textAlign = align;
      pen.fillText(text, 0, 4);
      pen.restore();
    };
    const residual = this.series.find((s) => s.lower);
    this.panels = (residual ? [false, true] : [false]).map((lower) => this.panel(lower));
    for (const [k, panel] of this.panels.entries()) {
      const frame = new Path2D();
      frame.rect(LEFT, panel.top, this.width - LEFT - RIGHT, panel.bottom - panel.top);
      pen.save();
      pen.clip(frame);
      panel.series.forEach((series) => this.stroke(pen, panel, series));
      pen.restore();
      pen.stroke(frame);
      for (const tick of ticks(panel.low, panel.high, k ? 3 : 7)) {
        const y = panel.log ? 10 ** tick : tick;
        pen.fillRect(LEFT - 4, this.top(panel, y) - 0.5, 4, 1);
        write(shown(y, panel.log ? 3 : 9), LEFT - 7, this.top(panel, y), "right");
      }
      write(k ? (residual?.name ?? "") : data.yLabel, 10, (panel.top + panel.bottom) / 2, "center", true);
    }
    /** @type {number[]} */
    const taken = [];
    for (const [x, y, text] of data.marks) {
      const [left, top] = [this.left(x), this.top(this.panels[0], y)];
      if (x < this.view[0] || x > this.view[1] || top > this.panels[0].bottom || taken.some((other) => Math.abs(other - left) < 13)) continue;
      write(text, left, top - 6, "left", true);
      taken.push(left);
    }
    const [main, end] = [this.panels[0], this.width - RIGHT];
    const inside = data.labels.filter(({ x }) => x >= this.view[0] && x <= this.view[1]);
    /** @type {Label[]} */
    const kept = [];
    for (const label of inside) {
      if (!label.quiet || kept.every(({ x }) => Math.abs(this.left(x) - this.left(label.x)) >= LABEL_GAP)) kept.push(label);
    }
    const labels = kept.slice(0, (end - LEFT) / LABEL_GAP).sort((a, b) => this.left(a.x) - this.left(b.x));
    const places = spread(labels.map(({ x }) => this.left(x)), end);
    pen.save();
    for (const [k, { x, y, text, quiet }] of labels.entries()) {
      const [at, tip] = [this.left(x), this.top(main, y)];
      const edge = Math.min(Math.max(tip, main.top), main.bottom);
      [pen.fillStyle, pen.strokeStyle] = ["black", "#0003"];
      pen.stroke(new Path2D(`M${places[k]} ${main.top - SLANT}L${at} ${main.top}V${Math.max(edge - 4, main.top)}`));
      if (edge !== tip) pen.fill(new Path2D(`M${at} ${edge}l4 ${tip < edge ? 7 : -7}h-8z`));
      if (quiet) pen.fillStyle = "#888";
      write(text, places[k], main.top - SLANT - 2, "left", true);
    }
    pen.restore();
    const { bottom } = this.panels[this.panels.length - 1];
    for (const x of ticks(this.view[0], this.view[1], Math.max(2, this.width / 90))) {
      pen.fillRect(this.left(x) - 0.5, bottom, 1, 4);
      write(shown(x, 11), this.left(x), bottom + 14, "center");
    }
    write(data.xLabel, (LEFT + this.width - RIGHT) / 2, bottom + 33, "center");
    canvas.dataset.view = this.view.join(" ");
  }

  /** @param {CanvasRenderingContext2D} pen @param {Panel} panel @param {Series} series @returns {void} */
  stroke(pen, panel, series) {
    const { x, y, errors } = series;
    const end = Math.min(x.length, firstFrom(x, this.view[1]) + 1);
    const [line, dots] = [new Path2D(), new Path2D()];
    let isDown = false;
    for (let i = Math.max(0, firstFrom(x, this.view[0]) - 1); i < end; i++) {
      const [left, top] = [this.left(x[i]), this.top(panel, y[i])];
      const wasDown = isDown;
      isDown = Number.isFinite(top);
      if (!isDown) continue;
      if (wasDown) line.lineTo(left, top);
      else line.moveTo(left, top);
      if (series.points) {
        dots.moveTo(left + 2.2, top);
        dots.arc(left, top, 2.2, 0, 2 * Math.PI);
        dots.moveTo(left, this.top(panel, y[i] - errors[i]));
        dots.lineTo(left, this.top(panel, y[i] + errors[i]));
        continue;
      }
      // The points of one column of pixels are drawn as their lowest, their highest and their last.
      let [low, high, last] = [y[i], y[i], i];
      while (last + 1 < end && Math.abs(this.left(x[last + 1]) - left) < 1 / devicePixelRatio && Number.isFinite(y[last + 1])) {
        last++;
        low = Math.min(low, y[last]);
        high = Math.max(high, y[last]);
      }
      if (last > i) for (const value of [low, high, y[last]]) line.lineTo(left, this.top(panel, value));
      i = last;
    }
    [pen.strokeStyle, pen.fillStyle, pen.lineWidth, pen.globalAlpha] = [series.colour, series.colour, series.width, series.opacity];
    pen.setLineDash(series.dashed ? [5, 3] : []);
    if (series.line) pen.stroke(line);
    pen.fill(dots);
    pen.stroke(dots);
  }

  /** Names the point nearest to the pointer. @param {number[]} pointer @returns {void} */
  hover([left, top]) {
    const panel = this.panels.find((p) => top >= p.top && top <= p.bottom);
    const [from, to] = [this.xAt(left - 10), this.xAt(left + 10)].sort((a, b) => a - b);
    let nearest = { distance: Infinity, point: [left, top], text: "" };
    for (const { name, x, y, errors } of panel?.series ?? []) {
      const end = Math.min(x.length, firstFrom(x, to) + 1);
      for (let i = Math.max(0, firstFrom(x, from) - 1); panel && i < end; i++) {
        const point = [this.left(x[i]), this.top(panel, y[i])];
        const distance = Math.hypot(point[0] - left, point[1] - top);
        if (!(distance < nearest.distance) || x[i] < this.view[0] || x[i] > this.view[1]) continue;
        const error = errors[i] >= 0 ? ` ± ${shown(errors[i], 2)}` : "";
        nearest = { distance, point, text: `${name}\n${this.data.xLabel}: ${shown(x[i], 6)}\n${shown(y[i], 5)}${error}`.trim() };
      }
    }
    showTip(this.tip, this.canvas, [nearest.point[0], Math.min(Math.max(nearest.point[1], 0), this.canvas.clientHeight)], nearest.text);
  }
}
