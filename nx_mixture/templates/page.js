// Both pages read without this script. It adds the search, the table's tools, addresses and saving.
// Users' text only ever goes into the page as text nodes.
const MOST_HITS = 12, MOST_ROWS = 2000;
const NESTING = "; at a coarser level it also holds the doubt about which groups belong together";
const byId = id => document.getElementById(id);
const index = JSON.parse(byId("index").textContent);
const everyone = [...index.names.keys()];
const plain = text => String(text).normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const number = n => n.toLocaleString("en");
const idOf = k => index.ids[k] ?? index.names[k];
// An entry of the outline is [address, title, label]. A placement is a level, or a time.
const entryAt = (placement, k) => index.entries[placement.entry[k]];
const placements = index.placements.filter(placement => index.byTime || placement.name !== "runner-up");
const rivals = index.placements.find(placement => !placements.includes(placement));
const valueOf = (column, k) => column.values[column.codes[k]] ?? "";

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function button(text, action) {
  return Object.assign(element("button", text), {type: "button", onclick: action});
}

function link([address, title]) {
  return Object.assign(element("a", title), {href: "#" + address});
}

function save(href, download) {
  Object.assign(document.createElement("a"), {href, download}).click();
}

// Addresses

function openAddressed() {
  const part = byId(location.hash.slice(1))?.closest("details");
  if (!part) return;
  for (let up = part; up; up = up.parentElement.closest("details")) up.open = true;
  const heading = part.querySelector("summary");
  heading.focus({preventScroll: true});
  heading.scrollIntoView({block: "start"});
}

addEventListener("hashchange", openAddressed);
document.addEventListener("click", event => {
  const anchor = event.target.closest("a"), summary = event.target.closest("summary");
  if (anchor?.hash === location.hash) openAddressed();
  else if (summary?.parentElement.dataset.address && !anchor && !summary.parentElement.open) {
    history.pushState(null, "", "#" + summary.parentElement.dataset.address);
  }
});

// The table, and the members of a group

const columns = [
  ["node", k => index.names[k]],
  ...(index.ids.some(id => id !== null) ? [["id", idOf]] : []),
  ...placements.flatMap(placement => [
    [placement.name, k => entryAt(placement, k)?.[2] ?? ""],
    ...(placement.name === "group" && !index.byTime
      ? [[index.confidence, k => placement.confidence[k], value => value + "%"]] : []),
  ]),
  ...(index.shares.length
    ? [["all groups", k => index.shares[k].map(([code, share]) => `${index.entries[code][2]} (${share}%)`).join("; ")]] : []),
  ...(rivals ? [["runner-up", k => entryAt(rivals, k)?.[2] ?? ""]] : []),
  ...index.columns.map(column => [column.name, k => valueOf(column, k)]),
];

function csv(rows) {
  const cell = value => {
    const formula = typeof value === "string" && /^([\t\r]|\s*[-=+@＝＋－＠])/.test(value);
    return '"' + ((formula ? "'" : "") + value).replaceAll('"', '""') + '"';
  };
  const lines = [columns.map(([name]) => name), ...rows.map(k => columns.map(([, get]) => get(k)))];
  return "\ufeff" + lines.map(line => line.map(cell).join(",")).join("\r\n") + "\r\n";
}

function download(rows, name) {
  save(URL.createObjectURL(new Blob([csv(rows)], {type: "text/csv"})), name + ".csv");
}

function copy(rows, event) {
  const box = element("textarea", rows.map(k => index.names[k]).join("\n"));
  document.body.append(box);
  box.select();
  const copied = document.execCommand("copy");  // the newer call needs a secure origin
  box.remove();
  event.target.textContent = copied ? "Copied" : "Could not copy";
  event.target.focus();
}

const isIn = (address, k) => placements.some(placement => entryAt(placement, k)?.[0] === address)
  || (index.shares[k] ?? []).some(([code]) => index.entries[code][0] === address);
// At one time, a file is named as its card is: "group-3-2020".
const fileName = address => index.byTime
  ? [...chooser.options].find(option => option.value === address).text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")
  : address;
const within = address => everyone.filter(k => isIn(address, k));
const view = {text: "", matches: everyone, order: 0, by: null, all: false};
const chooser = element("select", new Option("All groups", ""));
const downloader = button("Download these rows", () => download(shownRows(), chooser.value ? fileName(chooser.value) : "nodes"));

function choose(address) {
  chooser.value = address;
  byId("search").value = "";
  search("");
}

function shownRows() {
  const rows = view.matches.filter(k => !chooser.value || isIn(chooser.value, k));
  if (!view.by) return rows;
  const collator = new Intl.Collator(undefined, {numeric: true});
  const compare = (a, b) => typeof a === "number" && typeof b === "number" ? a - b : collator.compare(a, b);
  return rows.sort((a, b) => view.order * compare(view.by(a), view.by(b)));
}

function drawTable() {
  const rows = shownRows(), shown = view.all ? rows : rows.slice(0, MOST_ROWS);
  const body = document.createElement("tbody");
  for (const k of shown) {
    body.append(element("tr", ...columns.map(([, get, show = String]) => element("td", show(get(k))))));
  }
  document.querySelector("#nodes tbody").replaceWith(body);
  const filters = [
    view.text && `match \u201c${view.text}\u201d`,
    chooser.value && `are in ${chooser.selectedOptions[0].text}`,
  ].filter(Boolean);
  const which = filters.length ? ` that ${filters.join(" and ")}` : "";
  byId("listed").replaceChildren(
    rows.length ? `Showing ${number(shown.length)} of ${number(rows.length)} nodes${which}. ` : `There are no nodes${which}. `,
    index.limit + " ",
    shown.length < rows.length ? button("Show all", () => { view.all = true; drawTable(); }) : "",
    filters.length ? button("Clear the filters", () => choose("")) : "");
  downloader.disabled = !rows.length;
}

const heads = columns.map(([name, get]) => {
  const head = element("th", button(name, () => {
    view.order = view.by === get ? -view.order : 1;
    view.by = get;
    heads.forEach(other => other.removeAttribute("aria-sort"));
    head.setAttribute("aria-sort", view.order > 0 ? "ascending" : "descending");
    drawTable();
  }));
  return head;
});
document.querySelector("#nodes thead tr").replaceChildren(...heads);

for (const part of document.querySelectorAll("details[data-address]")) {
  const address = part.dataset.address;
  chooser.append(new Option(part.querySelector("b").textContent, address));
  part.querySelector("dl").after(element("p",
    button("Copy members", event => copy(within(address), event)),
    button("Download members", () => download(within(address), fileName(address))),
    button("Show in the table", () => {
      choose(address);
      location.hash = "nodes";
      byId("nodes").scrollIntoView();  // the address may have been this one already
    })));
}
Object.assign(chooser, {id: "chooser", ariaLabel: "Show one group", onchange: drawTable});
byId("tools").append(chooser, downloader);
addEventListener("beforeprint", () => { view.all = true; drawTable(); });

// The search

const called = everyone.map(k => [plain(index.names[k]), plain(idOf(k))]);
const searched = index.columns.filter(column => column.searched);
const plainValues = new Map(searched.map(column => [column, column.values.map(plain)]));

function nodeHit(k, matched) {
  const known = [index.ids[k], matched].filter(Boolean).join("; ");
  const item = element("li", index.names[k] + (known ? ` (${known})` : "") + ": ");
  item.append(...(index.byTime ? throughTime(k) : index.shares[k]?.length ? inGroups(k) : throughLevels(k)));
  if (rivals && entryAt(rivals, k)) item.append("; runner-up ", link(entryAt(rivals, k)), ` (${rivals.confidence[k]}%)`);
  return item;
}

function throughLevels(k) {
  // An only child is the same entry as its parent, and has the figure of the deeper level.
  const steps = new Map(placements.filter(each => entryAt(each, k)).map(each => [entryAt(each, k), each.confidence[k]]));
  if (!steps.size) return ["no evidence, so in no group"];
  return [...steps].flatMap(([entry, share], place) => [place ? " \u203a " : "", link(entry), ` (${share}%)`]);
}

function inGroups(k) {
  return index.shares[k].flatMap(([code, share], place) => [place ? ", " : "", link(index.entries[code]), ` (${share}%)`]);
}

function throughTime(k) {
  let before;
  return placements.flatMap((placement, place) => {
    const entry = entryAt(placement, k), start = (place ? "; " : "") + placement.name + " ";
    if (!entry) return [start + "absent"];
    const moved = before && before[2] !== entry[2];
    before = entry;
    return [start, moved ? element("b", "moved to ") : "", link(entry), ` (${placement.confidence[k]}%)`];
  });
}

function valueHit({column, code, holders}) {
  const shown = placements.filter(each => index.byTime || !each.name.startsWith("subgroup"));
  const placement = shown.findLast(each => holders.some(k => entryAt(each, k))) ?? shown[0];
  const counts = new Map();
  for (const k of holders) counts.set(entryAt(placement, k), (counts.get(entryAt(placement, k)) ?? 0) + 1);
  const item = element("li", `${column.name} = ${column.values[code]}${index.byTime ? ", at " + placement.name : ""}: `);
  const largest = [...counts].sort((a, b) => b[1] - a[1]);
  largest.slice(0, MOST_HITS).forEach(([entry, count], place) => {
    item.append(place ? ", " : "", `${number(count)} in `, entry ? link(entry) : "no group");
  });
  if (largest.length > MOST_HITS) item.append(`, and ${largest.length - MOST_HITS} more groups`);
  return item;
}

// Each finder gives hits with their nodes, whether they are exact, and how to show them.

function entryHits(wanted) {
  const entries = index.entries.filter(([, title, label]) =>
    plain(title) === wanted || (label.includes(".") && label === wanted));
  if (!entries.length) return [];
  const when = entry => placements.find(each => each.entry.includes(index.entries.indexOf(entry))).name;
  const links = entries.map(entry => link([entry[0], entry[1] + (index.byTime ? ", " + when(entry) : "")]));
  const show = () => element("li", ...links.flatMap((each, place) => [place ? "; " : "", each]));
  return [{holders: entries.flatMap(([address]) => within(address)), exact: true, show}];
}

function valueHits(wanted) {
  const [, heading, value] = wanted.match(/^(.+?)\s*=\s*(.+)$/) ?? [];
  const named = searched.filter(column => plain(column.name) === heading);
  const text = named.length ? value : wanted;
  return (named.length ? named : searched).flatMap(column => {
    const values = plainValues.get(column), byCode = new Map();
    const whole = named.length && values.includes(text);
    for (const k of everyone) {
      const code = column.codes[k];
      if (!(whole ? values[code] === text : values[code]?.includes(text))) continue;
      if (!byCode.has(code)) byCode.set(code, []);
      byCode.get(code).push(k);
    }
    return [...byCode].map(([code, holders]) => ({
      holders,
      exact: values[code] === text,
      // A value of one node is another name for it.
      show: () => holders.length > 1 ? valueHit({column, code, holders})
        : nodeHit(holders[0], `${column.name} = ${column.values[code]}`),
    }));
  });
}

function nodeHits(wanted) {
  return everyone.filter(k => called[k].some(text => text.includes(wanted)))
    .map(k => ({holders: [k], exact: called[k].includes(wanted), show: () => nodeHit(k)}));
}

function search(text) {
  const wanted = plain(view.text = text.trim()), seen = new Set();
  const hits = (wanted ? [...entryHits(wanted), ...valueHits(wanted), ...nodeHits(wanted)] : [])
    .sort((a, b) => b.exact - a.exact || b.holders.length - a.holders.length)
    .filter(({holders}) => holders.length > 1 || (!seen.has(holders[0]) && seen.add(holders[0])));
  const matches = new Set(hits.flatMap(hit => hit.holders));
  byId("hits").replaceChildren(...hits.slice(0, MOST_HITS).map(hit => hit.show()));
  byId("found").textContent = !wanted ? ""
    : !matches.size ? `Nothing matches. ${index.limit}`
    : `${number(matches.size)} found${hits.length > MOST_HITS ? "; the table below has them all" : ""}. ` +
      `Percentages are the ${index.shares.length ? "shares of a node's links" : index.confidence}${placements.length > 1 && !index.byTime ? NESTING : ""}. ${index.limit}`;
  view.matches = wanted ? everyone.filter(k => matches.has(k)) : everyone;
  drawTable();
}

byId("finder").hidden = false;
byId("search").addEventListener("input", event => {
  chooser.value = "";  // or the table would hide what was found
  search(event.target.value);
});

// Pictures

for (const picture of document.images) {
  const name = picture.alt.toLowerCase().replaceAll(" ", "-") + ".svg";
  const keep = button("Save", () => save(picture.src, name));
  keep.ariaLabel = "Save the picture: " + picture.alt;
  (picture.closest("figure")?.querySelector("figcaption") ?? byId("overview")).append(keep);
}

drawTable();
openAddressed();
