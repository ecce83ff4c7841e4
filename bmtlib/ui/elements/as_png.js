// Draws a figure as it is on the page, with its title under it.

const SHARPNESS = 3; // pixels in the file for one on the screen
const SYSTEM_FONT = "Arial, Helvetica, sans-serif";

async function asPng(plot, title) {
  const { offsetWidth: width, offsetHeight: height } = plot;
  const picture = new Image();
  picture.src = await Plotly.toImage(inSystemFont(plot), { format: "png", width, height, scale: SHARPNESS });
  await picture.decode();

  const { color, backgroundColor } = getComputedStyle(document.querySelector(".stApp"));
  const font = `14px ${SYSTEM_FONT}`;
  const [margin, lineHeight] = [10, 19];
  const lines = linesThatFit(title, font, width - 2 * margin);
  const canvas = document.createElement("canvas");
  canvas.width = SHARPNESS * width;
  canvas.height = SHARPNESS * (height + lines.length * lineHeight + 2 * margin);
  const pen = canvas.getContext("2d");
  pen.fillStyle = backgroundColor;
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.drawImage(picture, 0, 0);
  pen.scale(SHARPNESS, SHARPNESS);
  Object.assign(pen, { font, fillStyle: color, textBaseline: "top" });
  for (const [place, line] of lines.entries()) {
    pen.fillText(line, margin, height + margin + place * lineHeight, width - 2 * margin);
  }
  return new Promise((resolve) => canvas.toBlob(resolve, "image/png"));
}

// A picture cannot use the page's web font. Labels measured in that font would spill out of their boxes.
function inSystemFont({ data, layout }) {
  const template = JSON.stringify(layout.template ?? {}, (key, value) => (key === "family" ? SYSTEM_FONT : value));
  const font = { ...layout.font, family: SYSTEM_FONT };
  return { data, layout: { ...layout, font, template: JSON.parse(template) } };
}

function linesThatFit(text, font, width) {
  const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font });
  const lines = [];
  for (const word of text.split(/\s+/)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && ruler.measureText(longer).width <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}
