// A sortable table whose rows are updated in place.

import { element, show, text } from "./dom.js";
import { count } from "./format.js";

export class Table {
  #columns; #keyOf; #sort; #pageSize; #limit;
  #items = [];
  #emptyText = "";
  #rows = new Map();
  #headers;
  #body = element("tbody");
  #scroller;
  #empty = text("p", "empty");
  #more = element("button", { className: "more" });

  /**
   * A column has a title, a cell function and, if it sorts, a value function.
   * Numeric columns align right and sort from the largest.
   */
  constructor(parent, { columns, keyOf, sortBy, pageSize = Infinity }) {
    this.#columns = columns;
    this.#keyOf = keyOf;
    this.#limit = this.#pageSize = pageSize;
    this.#headers = columns.map(column => element(
      "th",
      { scope: "col", className: column.numeric ? "number" : "" },
      column.value ? element("button", { onclick: () => this.#sortBy(column) }, column.title) : column.title));
    this.#scroller = text("div", "scroller", text("table", "", text("thead", "", text("tr", "", ...this.#headers)), this.#body));
    this.#more.onclick = () => {
      this.#limit += this.#pageSize;
      this.#draw();
    };
    parent.append(this.#scroller, this.#empty, this.#more);
    if (sortBy) this.#sortBy(columns.find(column => column.title === sortBy));
  }

  update(items, emptyText) {
    this.#items = items;
    this.#emptyText = emptyText;
    this.#draw();
  }

  #sortBy(column) {
    const descending = this.#sort?.column === column ? !this.#sort.descending : Boolean(column.numeric);
    this.#sort = { column, descending };
    this.#headers.forEach((header, index) => header.ariaSort = this.#columns[index] !== column ? null : descending ? "descending" : "ascending");
    this.#draw();
  }

  #sorted() {
    if (!this.#sort) return this.#items;
    const { column: { value, numeric }, descending } = this.#sort;
    const compare = numeric ? (a, b) => (value(a) ?? -1) - (value(b) ?? -1) : (a, b) => value(a).localeCompare(value(b));
    return this.#items.toSorted(descending ? (a, b) => compare(b, a) : compare);
  }

  #draw() {
    const shown = new Map();
    this.#sorted().slice(0, this.#limit).forEach((item, position) => {
      const key = this.#keyOf?.(item) ?? position;
      const row = this.#rows.get(key) ?? text("tr", "", ...this.#columns.map(emptyCell));
      this.#columns.forEach((column, index) => show(row.cells[index], column.cell(item)));
      if (this.#body.rows[position] !== row) this.#body.insertBefore(row, this.#body.rows[position] ?? null);
      shown.set(key, row);
    });
    [...this.#body.rows].slice(shown.size).forEach(row => row.remove());
    this.#rows = shown;

    const left = this.#items.length - shown.size;
    this.#scroller.hidden = shown.size === 0;
    this.#empty.hidden = shown.size > 0;
    this.#empty.textContent = this.#emptyText;
    this.#more.hidden = left === 0;
    this.#more.textContent = `Show more (${count(left)} left)`;
  }
}

// A narrow screen shows the title beside each figure.
function emptyCell({ title, numeric, className }) {
  const cell = text("td", numeric ? "number" : className);
  cell.dataset.title = title;
  return cell;
}

/** A column of figures. */
export const figure = (title, value, format = count) => ({ title, value, numeric: true, cell: item => format(value(item)) });
