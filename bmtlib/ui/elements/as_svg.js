// Redraws a figure for a journal's column, with the Plotly.js that drew it on the page.

const MILLIMETRES = 85;
const WIDTH = 370; // pixels. At this width, text of 11 pixels prints at 7 points
const PAGE = 900; // pixels of height that leave room on a page for a caption
const FONT = { family: "Arial, Helvetica, sans-serif", size: 11, color: "#000" };
const CLEAR = "rgba(0, 0, 0, 0)";
const LINE = 14; // pixels from one line of text to the next
const ROUND_NUMBERS = [-3, -2, -1, 0, 1, 2, 3].flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power));
const AXIS = {
  automargin: true,
  ticklabelstandoff: 3,
  gridcolor: "#e6e6e6",
  zerolinecolor: "#bbb",
  title: { font: FONT, standoff: 6 },
};
const TEMPLATE = { layout: { font: FONT, paper_bgcolor: "#fff", plot_bgcolor: "#fff", xaxis: AXIS, yaxis: AXIS } };

async function asSvg(plot, title) {
  return new Blob([captioned(await printed(plot), title)], { type: "image/svg+xml" });
}

// Adds the title under the figure, where journals put it and where it is easy to crop.
function captioned(svg, title) {
  const file = new DOMParser().parseFromString(svg, "image/svg+xml");
  const root = file.documentElement;
  const top = root.viewBox.baseVal.height + LINE;
  const lines = title.replace(/[\0-\x1f]/g, " ").match(/\S.{0,55}(?=\s|$)|\S{56}/gu) ?? [];
  for (const [place, words] of lines.entries()) {
    const text = root.appendChild(file.createElementNS(root.namespaceURI, "text"));
    text.textContent = words;
    text.setAttribute("x", 8);
    text.setAttribute("y", top + place * LINE);
    text.setAttribute("style", `font: ${FONT.size}px ${FONT.family}; fill: ${FONT.color}`);
  }
  const height = top + (lines.length - 0.5) * LINE;
  root.setAttribute("viewBox", `0 0 ${WIDTH} ${height}`);
  root.setAttribute("height", `${((MILLIMETRES * height) / WIDTH).toFixed(1)}mm`);
  root.querySelector("rect").setAttribute("height", height);
  return new XMLSerializer().serializeToString(file);
}

async function printed(plot) {
  // The page's theme is all in the template. A zoom, a hidden line and a 3-D angle are not, so they carry over.
  const { data, layout } = structuredClone({ data: plot.data, layout: { ...plot.layout, template: TEMPLATE } });
  const sheet = document.body.appendChild(document.createElement("div"));
  sheet.style.cssText = "position: fixed; top: 0; left: -10000px";
  try {
    fitToColumn(data, layout);
    await Plotly.newPlot(sheet, data, layout, { displayModeBar: false, plotGlPixelRatio: 4 });
    await makeRoomForLegend(sheet);
    await separateLabels(sheet);
    const { height } = sheet.layout;
    const svg = await Plotly.toImage(sheet, { format: "svg", width: WIDTH, height, imageDataOnly: true });
    const size = `width="${MILLIMETRES}mm" height="${((MILLIMETRES * height) / WIDTH).toFixed(1)}mm"`;
    // XML has no way to write a control character, which a name may hold.
    return svg.replace(/width="[\d.]+" height="[\d.]+"/, size).replace(/[\0-\x08\v\f\x0e-\x1f]/g, " ");
  } finally {
    Plotly.purge(sheet);
    sheet.remove();
  }
}

// Panels that stood side by side go one under another, each as tall as its labels need.
function fitToColumn(data, layout) {
  const panels = Object.keys(layout)
    .filter((key) => /^xaxis\d*$/.test(key))
    .map((key) => key.slice(5))
    .sort((a, b) => a - b);
  const stacked = panels.length > 1;
  const [top, bottom] = [stacked ? 34 : 8, 44];
  const least = stacked ? Math.min(150, Math.max(PAGE / panels.length - top - bottom, 90)) : 210;
  const heights = panels.map((panel) => fitAxes(layout, panel, least));
  const inner = heights.reduce((sum, each) => sum + each + top + bottom, -top - bottom);
  Object.assign(layout, { width: WIDTH, height: top + inner + bottom, autosize: false });
  layout.margin = { l: 8, r: 14, t: top, b: bottom };
  layout.legend = { ...layout.legend, font: FONT, x: 0, y: 1, xref: "container", yref: "container", yanchor: "top" };
  layout.legend.maxheight = 1000;
  for (const trace of data) {
    trace.name &&= wrapped(trace.name, 44);
    if (trace.mode?.includes("text")) trace.cliponaxis = false;
  }

  const titles = (layout.annotations ?? []).filter((note) => note.xref === "paper" && note.yref === "paper");
  let edge = 1;
  for (const [place, panel] of stacked ? panels.entries() : []) {
    layout[`xaxis${panel}`].domain = [0, 1];
    layout[`yaxis${panel}`].domain = [Math.max(edge - heights[place] / inner, 0), edge];
    if (titles[place])
      Object.assign(titles[place], { x: 0.5, y: edge, font: FONT, text: wrapped(titles[place].text, 44) });
    edge -= (heights[place] + top + bottom) / inner;
  }
  const bar = layout.coloraxis?.colorbar;
  if (bar) Object.assign(bar, { lenmode: "pixels", len: heights[0], y: 1, yanchor: "top", ypad: 0, outlinewidth: 0 });
  if (bar?.title) Object.assign(bar.title, { font: FONT, text: wrapped(bar.title.text, Math.floor(heights[0] / 6)) });
  if (layout.scene) fitScene(data, layout);
}

// Returns the height that the panel needs.
function fitAxes(layout, panel, least) {
  const [x, y] = [layout[`xaxis${panel}`], (layout[`yaxis${panel}`] ??= {})];
  if (y.matches) {
    const { title, tickvals, ticktext } = layout.yaxis;
    Object.assign(y, structuredClone({ title, tickvals, ticktext }), { showticklabels: true });
  }
  y.ticktext &&= y.ticktext.map((text) => wrapped(text, 31));
  if (y.ticktext?.length * (2 * LINE + 3) > PAGE) y.ticktext = y.ticktext.map((text) => text.replace(/<br>.*/, "…"));
  const lines = Math.max(0, ...(y.ticktext ?? []).map((text) => text.split("<br>").length));
  const height = Math.max(least, (y.ticktext?.length ?? 0) * (lines * LINE + 3));
  // Between powers of ten, Plotly's own ticks are crowded and in smaller type.
  if (y.type === "log" && !y.dtick && y.range[1] - y.range[0] > 0.7) y.tickvals ??= ROUND_NUMBERS;
  if (x.title?.text) x.title.text = wrapped(x.title.text, lines > 1 ? 24 : 48);
  if (y.title?.text) y.title.text = wrapped(y.title.text, Math.floor(height / 6));
  return height;
}

// The page's box is sized for a wide frame. Smaller, the same view fits a narrow one.
function fitScene(data, layout) {
  for (const direction of "xyz") {
    layout.scene.aspectratio[direction] *= direction === "z" ? 1 : 0.66;
    layout.scene[`${direction}axis`].tickfont = { size: 10 };
  }
  for (const { marker, textfont } of data) {
    if (marker?.size) marker.size /= 2;
    if (textfont) textfont.size = 10;
  }
  Object.assign(layout, { height: 260, margin: { l: 0, r: 0, t: 0, b: 0 } });
}

// Breaks Plotly's text into lines of at most `most` characters, and never inside a tag or an entity.
function wrapped(text, most) {
  const characters = (words) => words.match(/(?:<[^>]*>)*(?:&#?\w+;|.)(?:<\/[^>]*>)*/gu) ?? [];
  const lines = [];
  for (const word of String(text)
    .split(/(?: |<br>)+/)
    .map(characters)) {
    if (lines.length && lines.at(-1).length + 1 + word.length <= most) lines.at(-1).push(" ", ...word);
    else while (word.length) lines.push(word.splice(0, most));
  }
  return lines.map((line) => line.join("")).join("<br>");
}

async function makeRoomForLegend(sheet) {
  const room = Math.ceil(sheet.querySelector(".legend")?.getBoundingClientRect().height ?? 0);
  await Plotly.relayout(sheet, { height: sheet.layout.height + room, "margin.t": sheet.layout.margin.t + room });
}

// Labels on arrows were placed for a wide figure. Each moves to the nearest place that is free and inside this one.
async function separateLabels(sheet) {
  const notes = sheet.layout.annotations ?? [];
  const onItsPoint = { ax: 0, ay: 0, ayref: "pixel", xanchor: "center", yanchor: "middle" };
  const labels = notes
    .filter((note) => "ax" in note)
    .map((note) => ({ ...note, ...onItsPoint, font: { ...note.font, size: FONT.size } }));
  if (!labels.length) return;
  await Plotly.relayout(sheet, { annotations: labels, "xaxis.autorange": false });

  const frame = centred(sheet.querySelector(".nsewdrag"));
  const boxes = labels
    .map((_, index) => sheet.querySelector(`.annotation[data-index="${index}"] .bg`))
    .map((box) => box && centred(box));
  const taken = boxes.filter(Boolean).map(({ x, y }) => ({ x, y, width: 11, height: 11 }));
  const moved = boxes.flatMap((box, index) => {
    if (!box) return []; // a zoom has left its point outside
    const place = freePlace(box, frame, taken);
    taken.push(place);
    return { ...labels[index], ax: place.x - box.x, ay: place.y - box.y };
  });
  // All the arrows are drawn first, so that none crosses a label.
  const arrows = moved.map((label) => ({ ...label, text: "", bgcolor: CLEAR }));
  const texts = moved.map((label) => ({ ...label, arrowcolor: CLEAR }));
  await Plotly.relayout(sheet, { annotations: [...notes.filter((note) => !("ax" in note)), ...arrows, ...texts] });
}

function freePlace(box, frame, taken) {
  const places = [];
  for (let x = frame.x - (frame.width - box.width) / 2; x <= frame.x + (frame.width - box.width) / 2; x += 4)
    for (let y = frame.y - (frame.height - box.height) / 2; y <= frame.y + (frame.height - box.height) / 2; y += 2)
      places.push({ ...box, x, y });
  const clear = (a, b) =>
    Math.abs(a.x - b.x) > (a.width + b.width) / 2 + 2 || Math.abs(a.y - b.y) > (a.height + b.height) / 2 + 1;
  // Up and to the right is best, since lines arrive at a winner from the left.
  const distance = ({ x, y }) => Math.hypot(x - box.x - box.width / 2 - 12, y - box.y + 6);
  const free = places.filter((place) => taken.every((other) => clear(place, other)));
  return free.sort((a, b) => distance(a) - distance(b))[0] ?? box;
}

function centred(element) {
  const { left, top, width, height } = element.getBoundingClientRect();
  return { x: left + width / 2, y: top + height / 2, width, height };
}
