// Unpack Plotly and the data, and bring the page to life. `data-state` on the body tells how far it has come.

const PLOT_CONFIG = { responsive: true, displayModeBar: false, showTips: false };

/** Draw the plots one at a time, always the nearest to the window next, so that the page answers meanwhile. */
async function drawPlots(plots) {
  const waiting = new Set(document.querySelectorAll("[data-plot]"));
  const distance = (place) => Math.abs(place.getBoundingClientRect().top - innerHeight / 3);
  while (waiting.size) {
    const place = [...waiting].reduce((one, other) => (distance(other) < distance(one) ? other : one));
    waiting.delete(place);
    await Plotly.newPlot(place, { ...plots[place.dataset.plot], config: PLOT_CONFIG });
    await new Promise((resume) => setTimeout(resume));
  }
}

async function start() {
  const [library, data] = await Promise.all([unpacked("plotly").then((content) => content.text()), loadData()]);
  document.head.append(element("script", library));
  if (byId("questionnaire")) new Questionnaire([...data.names.keys()]);
  const timeline = byId("chart") && new Timeline(data);
  for (const button of document.querySelectorAll("[data-show]")) {
    const { show, excerpt, row } = button.dataset;
    button.onclick = () => timeline.show(show, excerpt, row === undefined ? row : Number(row));
  }
  document.body.dataset.state = "usable";
  await drawPlots(data.plots);
  document.body.dataset.state = "drawn";
}

addEventListener("DOMContentLoaded", () => {
  // A frame that is still being written holds back the load event, at which browsers print and take pictures.
  const hold = document.body.appendChild(Object.assign(element("iframe"), { hidden: true }));
  hold.contentDocument.open();
  start()
    .catch((error) => {
      const textContent = `The plots could not be drawn (${error.message}). They need a browser from 2023 or later.`;
      Object.assign(byId("trouble"), { hidden: false, textContent });
      document.body.dataset.state = "failed";
      console.error(error);
    })
    .finally(() => {
      hold.contentDocument.close();
      hold.remove();
    });
});
