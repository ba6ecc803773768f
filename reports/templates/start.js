// Unpacks the data and ties the plots to the explorer.

function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const { figures, explorer, recordings } = await unpack(byId("payload").textContent);

function select(key) {
  showDesign(explorer, key);
  front.ring(key);
}

const front = startPlots(figures, (key) => {
  select(key);
  byId("design-head").scrollIntoView({ block: "nearest" });
});
listDesigns(explorer, select);
startWeights(explorer, select);
startCopyButtons();
startRecordings(recordings);
showDesign(explorer, explorer.chosen);
const refit = (width) => showDesign(explorer, byId("design-list").value, width);
addEventListener("beforeprint", () => refit(PRINT.width));
for (const event of ["resize", "afterprint"]) addEventListener(event, () => refit());
document.body.dataset.ready = "true";
