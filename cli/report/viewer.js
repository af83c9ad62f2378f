// The game viewer. It knows how boards look and nothing of their rules: viewer.py lists what each move changes.
"use strict";

const byId = (id) => document.getElementById(id);
const games = JSON.parse(byId("game-data").textContent);
const STONES = ["none", "#1d2530", "#fdfdfb"];
const MARK = "#e8590c";
const HEX_ROW = Math.sqrt(3) / 2;
let game, view, ply;

function draw(parent, tag, attributes, text = "") {
  const shape = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return parent.appendChild(shape);
}

function drawSquares(svg, width, height, centres, colourOf, stroke) {
  centres.forEach(([x, y], cell) => {
    const fill = colourOf((cell % width) + Math.floor(cell / width));
    draw(svg, "rect", { x: x - 0.5, y: y - 0.5, width: 1, height: 1, fill, stroke, "stroke-width": 0.025 });
  });
}

const count = (length) => Array.from({ length }, (_, at) => at);

function drawIntersections(svg, width, height) {
  draw(svg, "rect", { x: -0.55, y: -0.55, width: width + 0.1, height: height + 0.1, rx: 0.1, fill: "#e3bd7a" });
  const lines = [...count(height).map((at) => `M0 ${at}h${width - 1}`), ...count(width).map((at) => `M${at} 0v${height - 1}`)];
  draw(svg, "path", { d: lines.join(""), stroke: "#5c4522", "stroke-width": 0.03, "stroke-linecap": "square" });
  if (width !== height) return;
  const edge = width > 11 ? 3 : 2, middle = (width - 1) / 2;
  const stars = width < 9 ? [] : [edge, width - 1 - edge, ...(width % 2 && width > 13 ? [middle] : [])];
  const points = stars.flatMap((x) => stars.map((y) => [x, y])).concat(width % 2 ? [[middle, middle]] : []);
  for (const [cx, cy] of points) draw(svg, "circle", { cx, cy, r: 0.1, fill: "#5c4522" });
}

function drawHexagons(svg, width, height, centres) {
  const corner = ([x, y], at) => [x + Math.sin((at * Math.PI) / 3) / Math.sqrt(3), y - Math.cos((at * Math.PI) / 3) / Math.sqrt(3)];
  const along = (length, cellOf, corners) => count(length).map((at) => corners.map((c) => corner(centres[cellOf(at)], c))).flat();
  const edges = [
    [along(height, (at) => at * width, [5, 4, 3]), "#cfd4db"],
    [along(height, (at) => at * width + width - 1, [0, 1, 2]), "#cfd4db"],
    [along(width, (at) => at, [5, 0, 1]), STONES[1]],
    [along(width, (at) => width * (height - 1) + at, [4, 3, 2]), STONES[1]],
  ];
  for (const [points, stroke] of edges) {
    draw(svg, "polyline", { points: points.join(" "), fill: "none", stroke, "stroke-width": 0.3, "stroke-linejoin": "round" });
  }
  for (const centre of centres) {
    const points = [0, 1, 2, 3, 4, 5].map((at) => corner(centre, at)).join(" ");
    draw(svg, "polygon", { points, fill: "#ecd3a2", stroke: "#8a7040", "stroke-width": 0.03 });
  }
}

const STYLES = {
  intersections: { radius: 0.47, background: drawIntersections },
  hexagons: { slanted: true, radius: 0.39, background: drawHexagons },
  chequered: { radius: 0.38, background: (...board) => drawSquares(...board, (sum) => (sum % 2 ? "#efdfbf" : "#c7a273"), "none") },
  green: { radius: 0.4, background: (...board) => drawSquares(...board, () => "#2f8560", "#1d5a40") },
};

function drawBoard({ style, columns, rows, rowsGoUp }) {
  const svg = byId("board"), across = columns.length, { slanted, radius, background } = STYLES[style];
  const place = (column, row) => (slanted ? [column + row / 2, row * HEX_ROW] : [column, rowsGoUp ? rows - 1 - row : row]);
  const centres = count(across * rows).map((cell) => place(cell % across, Math.floor(cell / across)));
  const width = across - 1 + (slanted ? (rows - 1) / 2 : 0), height = (rows - 1) * (slanted ? HEX_ROW : 1);
  const font = (Math.max(width, height) + 2) / 40, gap = (slanted ? 0.75 : 0.6) + font * 0.8, margin = gap + font;
  svg.replaceChildren();
  svg.setAttribute("viewBox", [-margin, -margin, width + margin + 0.8, height + margin + 0.8].join(" "));
  background(svg, across, rows, centres);
  for (const at of count(across)) draw(svg, "text", { x: at, y: -gap, "font-size": font }, columns[at]);
  for (const at of count(rows)) {
    const [x, y] = place(0, at);
    draw(svg, "text", { x: x - gap, y, "font-size": font }, at + 1);
  }
  const stones = centres.map(([cx, cy]) => draw(svg, "circle", { cx, cy, r: radius, "stroke-width": 0.03, class: "piece" }));
  return { centres, stones, marks: draw(svg, "g", { fill: MARK, stroke: MARK }) };
}

function showBoard() {
  const colours = view.stones.map(() => 0);
  for (const change of game.board.changes.slice(0, ply + 1).flat()) colours[Math.floor(change / 3)] = change % 3;
  view.stones.forEach((stone, cell) => {
    stone.setAttribute("fill", STONES[colours[cell]]);
    stone.setAttribute("stroke", colours[cell] ? STONES[1] : "none");
  });
  view.marks.replaceChildren();
  const points = (game.board.marks[ply - 1] ?? []).map((cell) => view.centres[cell]);
  if (points.length > 1) draw(view.marks, "polyline", { points: points.join(" "), "stroke-width": 0.06, "stroke-linecap": "round" });
  if (points.length) draw(view.marks, "circle", { cx: points.at(-1)[0], cy: points.at(-1)[1], r: 0.13, stroke: "none" });
}

// 0 if Black made the move at this index, and 1 if White did.
const moverOf = (at) => (Number(at) + (game.board?.firstToMove ?? 0)) % 2;

function showValues() {
  const svg = byId("graph"), x = (at) => 4 + (392 * at) / game.moves.length;
  const valued = Object.entries(game.searches).filter(([, search]) => search[3] !== null);
  byId("values").hidden = !valued.length;
  svg.replaceChildren();
  draw(svg, "path", { d: "M0 32H400", stroke: "#d5d9df" });
  [STONES[1], "#56b4e9"].forEach((stroke, side) => {
    const own = valued.filter(([at]) => moverOf(at) === side);
    const points = own.map(([at, search]) => [x(Number(at) + 1), 4 + 56 * (side ? search[3] : 1 - search[3])]);
    draw(svg, "polyline", { points: points.join(" "), fill: "none", stroke, "stroke-width": 1.5 });
  });
  draw(svg, "path", { d: `M${x(ply)} 0v64`, stroke: MARK });
}

function describeMove() {
  if (!ply) return "The starting position.";
  const [seconds, playouts, depth, value] = game.searches[ply - 1] ?? [];
  const time = seconds < 1 ? `${Number((seconds * 1000).toPrecision(3))} ms` : `${seconds} s`;
  return [
    `Move ${ply} of ${game.moves.length}: ${moverOf(ply - 1) ? "White" : "Black"} ${game.moves[ply - 1]}`,
    ply <= game.opening && "from the opening",
    playouts === 0 && "played without a search",
    seconds && playouts !== 0 && `${time} on the ${game.clock} clock`,
    playouts && `${playouts.toLocaleString("en")} playout${playouts > 1 ? "s" : ""}`,
    depth && `depth ${depth}`,
    value != null && `expects ${Math.round(100 * value)}%`,
  ].filter(Boolean).join(" · ");
}

function goTo(wanted) {
  ply = Math.max(0, Math.min(game.moves.length, wanted));
  byId("ply").value = ply;
  byId("search").textContent = describeMove();
  const list = byId("moves"), current = list.children[ply - 1];
  list.querySelector("[aria-current]")?.removeAttribute("aria-current");
  current?.firstChild.setAttribute("aria-current", "true");
  list.scrollTop = current ? current.offsetTop - list.clientHeight / 2 : 0;
  if (game.board) showBoard();
  showValues();
}

function openGame() {
  game = games[byId("game").value];
  for (const field of ["black", "white", "outcome"]) byId(field).textContent = game[field];
  byId("board").toggleAttribute("hidden", !game.board);
  view = game.board && drawBoard(game.board);
  byId("ply").max = game.moves.length;
  byId("moves").replaceChildren();
  game.moves.forEach((move, at) => {
    const text = `${String(at + 1).padStart(3)} ${move}`;
    const button = draw(draw(byId("moves"), "li", {}), "button", { class: at < game.opening ? "opening" : "" }, text);
    button.onclick = () => goTo(at + 1);
  });
  // The last moves are often played at once, so open on the last one that has a search to show.
  goTo(game.moves.findLastIndex((_, at) => game.searches[at]?.[1] !== 0) + 1 || game.moves.length);
}

function openMatch() {
  byId("game").replaceChildren();
  games.forEach(({ match, number, result }, at) => {
    if (match === byId("match").value) byId("game").add(new Option(`Game ${number}: ${result === "draw" ? result : result + " won"}`, at));
  });
  openGame();
}

const KEYS = { Home: () => 0, ArrowLeft: () => ply - 1, ArrowRight: () => ply + 1, End: () => Infinity };
for (const button of document.querySelectorAll("[data-key]")) button.onclick = () => goTo(KEYS[button.dataset.key]());
byId("viewer").onkeydown = (event) => {
  if (!KEYS[event.key] || event.altKey || event.metaKey || event.target.tagName === "SELECT") return;
  event.preventDefault();
  goTo(KEYS[event.key]());
};
byId("ply").oninput = (event) => goTo(Number(event.target.value));
byId("game").onchange = openGame;
byId("match").onchange = openMatch;
for (const match of new Set(games.map((each) => each.match))) byId("match").add(new Option(match, match));
openMatch();
