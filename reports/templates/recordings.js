// The tables of recordings. Only the rows in view are in the page, so that 10,000 tracks cost it nothing.

const ROWS_AT_ONCE = 15;
const TEXT_COLUMNS = 2;

function rank(cell) {
  if (cell === "diverged") return Number.MAX_VALUE;
  return Number.isNaN(Number(cell)) ? -Number.MAX_VALUE : Number(cell);
}

class RecordingTable {
  constructor(element, { header, rows }) {
    Object.assign(this, { element, rows, first: 0, sortedBy: null, descending: false });
    const head = element.querySelector("table").createTHead().insertRow();
    this.body = element.querySelector("table").createTBody();
    this.headings = header.map((title, column) => {
      const heading = append(head, "th");
      Object.assign(heading, { scope: "col", className: column < TEXT_COLUMNS ? "text" : "" });
      appendLines(heading, "button", title).addEventListener("click", () => this.sort(column));
      return heading;
    });
    this.filter = element.querySelector("input");
    this.filter.addEventListener("input", () => this.show(0));
    [this.previous, this.next] = element.querySelectorAll(".pages button");
    this.previous.addEventListener("click", () => this.show(this.first - ROWS_AT_ONCE));
    this.next.addEventListener("click", () => this.show(this.first + ROWS_AT_ONCE));
    // A few more rows are less trouble than a second page.
    this.length = rows.length <= 2 * ROWS_AT_ONCE ? rows.length : ROWS_AT_ONCE;
    element.querySelector(".pages").hidden = this.length === rows.length;
    this.show(0);
  }

  sort(column) {
    this.descending = column === this.sortedBy ? !this.descending : column >= TEXT_COLUMNS;
    this.sortedBy = column;
    const order = column < TEXT_COLUMNS ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => rank(a) - rank(b);
    this.rows.sort((a, b) => order(a[column], b[column]) * (this.descending ? -1 : 1));
    for (const heading of this.headings) heading.removeAttribute("aria-sort");
    this.headings[column].setAttribute("aria-sort", this.descending ? "descending" : "ascending");
    this.show(0);
  }

  show(first) {
    const wanted = this.filter.value.trim().toLowerCase();
    const found = this.rows.filter(([name, data]) => data === wanted || name.toLowerCase().includes(wanted));
    const last = Math.min(first + this.length, found.length);
    this.first = first;
    this.body.replaceChildren();
    for (const cells of found.slice(first, last)) {
      const row = this.body.insertRow();
      cells.forEach((cell, column) => (append(row, "td", cell).className = column < TEXT_COLUMNS ? "text" : ""));
    }
    const [from, to, all] = [first + 1, last, found.length].map((count) => count.toLocaleString("en"));
    this.element.querySelector("output").textContent = found.length ? `Rows ${from} to ${to} of ${all}` : "No rows";
    this.previous.disabled = first === 0;
    this.next.disabled = last === found.length;
  }
}

function startRecordings(tables) {
  document.querySelectorAll(".recordings").forEach((element, i) => new RecordingTable(element, tables[i]));
}
