// Saves the figure in the same container, by the SVG link or by Plotly's camera. as_svg.js and as_png.js come with it.

const CAMERA = '.modebar-btn[aria-label*="PNG"]'; // if Plotly renames it, it saves its own picture, with no title

export default function ({ data: { fileStem, title }, parentElement }) {
  const container = parentElement.host.closest(".stVerticalBlock");
  const plot = () => container.querySelector(".js-plotly-plot");

  parentElement.querySelector("button").onclick = async () => {
    if (plot()?.data) save(await asSvg(plot(), title), `${fileStem}.svg`);
  };

  // The figure may be drawn later than this link, or again, so the container does the listening.
  const takeOverCamera = async (click) => {
    if (!click.target.closest(CAMERA)) return;
    click.stopPropagation();
    save(await asPng(plot(), title), `${fileStem}.png`);
  };
  container.removeEventListener("click", container.takeOverCamera, { capture: true }); // it has an earlier title
  container.addEventListener("click", takeOverCamera, { capture: true });
  container.takeOverCamera = takeOverCamera;
}

function save(file, fileName) {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
