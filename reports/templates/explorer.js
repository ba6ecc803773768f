// Shows one design's details, and chooses by weights. Users' text enters the page through textContent alone.

const PIXELS_PER_COLUMN = 140;

const byId = (id) => document.getElementById(id);

function append(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

// A second line, after a line break, is set small.
function appendLines(parent, tag, text) {
  const [first, second] = text.split("\n");
  const element = append(parent, tag, first);
  if (second) {
    append(element, "br");
    append(element, "small", second);
  }
  return element;
}

function emptied(id, rows) {
  byId(id).replaceChildren();
  byId(id).parentElement.hidden = rows.length === 0;
  return byId(id);
}

function fillList(id, rows) {
  const list = emptied(id, rows);
  for (const [name, value] of rows) {
    const item = append(list, "div");
    append(item, "dt", name);
    appendLines(item, "dd", value);
  }
}

// A long and narrow table is cut into pieces, which stand side by side.
function fillTables(id, header, rows, width) {
  const parent = emptied(id, rows);
  const pieces = Math.max(1, Math.floor((width ?? parent.clientWidth) / (PIXELS_PER_COLUMN * header.length)));
  const length = Math.ceil(rows.length / pieces);
  for (let first = 0; first < rows.length; first += length) {
    const piece = rows.slice(first, first + length);
    const filled = (_, column) => piece.some((row) => row[column]);
    const table = append(parent, "table");
    const head = table.createTHead().insertRow();
    for (const title of header.filter(filled)) appendLines(head, "th", title).scope = "col";
    const body = table.createTBody();
    for (const [name, ...cells] of piece.map((row) => row.filter(filled))) {
      const row = body.insertRow();
      append(row, "th", name).scope = "row";
      for (const cell of cells) appendLines(row, "td", cell);
    }
  }
}

function showCommand(id, command) {
  byId(id).textContent = command;
  byId(id).parentElement.hidden = !command;
}

function showDesign(data, key, width) {
  const front = data.fronts.find(({ designs }) => designs.some((design) => design.key === key));
  const design = front.designs.find((other) => other.key === key);
  byId("design-name").textContent = design.name;
  byId("design-front").textContent = front.label + (key === data.chosen ? " · chosen" : "");
  byId("design-list").value = key;
  showCommand("design-command", design.id === null ? "" : `${data.pick} --id ${design.id}`);
  fillList("design-parameters", design.parameters);
  fillList("design-objectives", design.objectives);
  fillTables("design-metrics", ["Metric", ...design.scenarios], design.metrics, width);
}

function listDesigns(data, onPick) {
  const list = byId("design-list");
  for (const front of data.fronts) {
    const group = append(list, "optgroup");
    group.label = front.label;
    for (const design of front.designs) append(group, "option", design.name).value = design.key;
  }
  list.addEventListener("change", () => onPick(list.value));
}

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

// The rule of `paretune pick --method chebyshev`: the first candidate with the least cost.
function chebyshev(candidates, weights) {
  const shares = weights.map((weight) => weight / sum(weights));
  const costs = candidates.map(([, z]) => Math.max(...z.map((value, i) => shares[i] * value)) + 1e-6 * sum(z));
  return candidates[costs.indexOf(costs.reduce((least, cost) => Math.min(least, cost)))][0];
}

function startWeights(data, onPick) {
  const sliders = [...document.querySelectorAll("#weights input")];
  const weigh = () => {
    // The same strings go into the command and into the choice, so that the two cannot differ.
    const texts = sliders.map((slider) => slider.value);
    const weights = texts.map(Number);
    sliders.forEach((slider, i) => (slider.nextElementSibling.textContent = weights[i].toFixed(2)));
    const key = sum(weights) > 0 ? chebyshev(data.candidates, weights) : null;
    const command = `${data.pick} --method chebyshev --weights ${texts.join(",")} ${data.pickOptions}`;
    byId("weights-result").textContent = key ? `These weights pick design ${key}.` : "Raise at least one weight.";
    showCommand("weights-command", key ? command.trimEnd() : "");
    return key;
  };
  for (const slider of sliders) {
    slider.addEventListener("input", () => {
      const key = weigh();
      if (key) onPick(key);
    });
  }
  if (sliders.length) weigh();
}

function startCopyButtons() {
  for (const button of document.querySelectorAll("[data-copies]")) {
    button.addEventListener("click", async () => {
      const command = byId(button.dataset.copies);
      getSelection().selectAllChildren(command);
      try {
        await navigator.clipboard.writeText(command.textContent);
        button.textContent = "Copied";
      } catch {
        button.textContent = "Selected"; // The browser withholds the clipboard: the reader copies by hand.
      }
      setTimeout(() => (button.textContent = "Copy"), 1500);
    });
  }
}
