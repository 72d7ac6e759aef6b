// Asks the daemon for its status once a second and shows it. The pool shown is named after the # in the address.

import { html, legend, lines, money, note, number, short, stackedBars, table } from "./draw.js";

const NEVER_HIRING = "always-outsource";
const TONES = {
  ready: "good", live: "good", assigned: "good",
  partial: "warn", waiting: "warn", offered: "warn", restoring: "warn",
  stalled: "bad", unreachable: "bad", unassignable: "bad", refused: "bad", expired: "bad",
};
const byId = (id) => document.getElementById(id);
const pill = (word) => html("span", `pill ${TONES[word] ?? "muted"}`, word);
const list = (names) => names.join(", ");
const sum = (values) => values.reduce((a, b) => a + b, 0);
const words = (code) => code.replaceAll(/[_-]/g, " ");
const chosenPool = () => new URLSearchParams(location.hash.slice(1)).get("pool") ?? "";
const linkTo = (pool) => `#${new URLSearchParams({ pool })}`;
const isPaused = () => byId("pause").ariaPressed === "true";

/** Leaves an unchanged part alone, so that selected text and focus survive. */
function show(id, ...children) {
  const fresh = byId(id).cloneNode(false);
  fresh.append(...children.flat().filter(Boolean));
  if (!fresh.isEqualNode(byId(id))) byId(id).replaceChildren(...fresh.childNodes);
}

function showState(word, notices) {
  byId("state").textContent = word;
  byId("state").className = `pill ${TONES[word]}`;
  document.body.classList.toggle("unreachable", word === "unreachable");
  show("notice", notices.filter(Boolean).map((content) => html("div", "notice", content)));
}

function progress(done, total) {
  const bar = Object.assign(html("progress"), { max: total || 1, value: done });
  return [`${number(done)} of ${number(total)}`, bar];
}

function notices({ status, partitions, pool, pool_count }) {
  const restoring = partitions.filter((partition) => partition.state === "restoring");
  const [done, total] = ["done", "total"].map((key) => sum(restoring.map((partition) => partition[key])));
  if (status === "stalled") return ["The daemon's loop has stopped advancing. Its log should say where."];
  if (restoring.length) return [["Restoring state. Records caught up: ", progress(done, total)]];
  if (pool) return [];
  if (pool_count) return [`This daemon holds no pool named “${chosenPool()}”. Choose one below.`];
  if (status === "waiting") return ["The daemon is starting: compiling its kernels, or waiting for its broker."];
  if (!partitions.length) return ["This daemon holds no partition. It stands by to take over from another."];
  const send = html("code", "", "musterd send");
  return [["No pools yet. Send workers, then tasks: with ", send, " on Kafka, else to the daemon's events file or standard input."]];
}

function savingTile({ shadows, total_cost }) {
  const never = shadows[NEVER_HIRING];
  if (!never) return ["Saving", "–", NEVER_HIRING in shadows ? "nothing spent yet" : "not known for this pool"];
  const saved = never - total_cost;
  const share = `${Math.abs((100 * saved) / never).toFixed(1)}% ${saved < 0 ? "more" : "less"} than never hiring`;
  return ["Saving", short(saved), share, saved < 0 ? "warn" : "good"];
}

function tiles({ pool: { totals }, partitions, rejected }) {
  const { tasks, cost } = totals;
  const staffed = (tasks.assigned ?? 0) + (tasks.partial ?? 0);
  const unstaffed = sum(["unassignable", "refused", "expired"].map((status) => tasks[status] ?? 0));
  return [
    ["Cost so far", short(totals.total_cost), `${short(cost.outsourcing)} outsourced, ${short(cost.hiring + cost.salary)} on staff`],
    savingTile(totals),
    ["Tasks staffed", short(staffed), `${short(tasks.partial ?? 0)} in part; ${short(unstaffed)} not staffed`],
    ["On staff", short(totals.staff), `of ${short(totals.workers)} workers`],
    ["Waiting", short(totals.waiting), `${short(totals.open)} open${totals.waiting_cost ? `; waits have cost ${short(totals.waiting_cost)}` : ""}`],
    ["Lag", short(sum(partitions.map((partition) => partition.lag ?? 0))), `records; ${short(rejected)} rejected`],
  ].map(([label, figure, detail, tone = ""]) =>
    html("div", "", html("dt", "", label), html("dd", `figure ${tone}`, figure), html("dd", "muted", detail)),
  );
}

function costChart({ totals, history }) {
  const own = { kind: "own", points: history.map(([seq, cost]) => [seq, cost]) };
  const shadows = Object.entries(totals.shadows).map(([name, cost], i) => ({
    kind: i < 4 ? `series-${i}` : "plain",
    points: history.filter(([, , costs]) => name in costs).map(([seq, , costs]) => [seq, costs[name]]),
    label: [name === NEVER_HIRING ? "never hiring" : name, ` ${short(cost)}`],
    saving: html("span", "muted", ` (saving ${short(cost - totals.total_cost)})`),
  }));
  const options = { width: byId("cost").clientWidth, title: "Cumulative cost by policy", across: "decisions" };
  return [
    history[0][0] < totals.seq ? lines([...shadows, own], options) : note("The chart starts with the next decision."),
    legend([
      ["own", html("b", "", `${totals.staffing} ${short(totals.total_cost)}`)],
      ...shadows.map(({ kind, label, saving }) => [kind, label, saving]),
    ]),
  ];
}

function loadChart({ loads }, totals) {
  if (!loads.staff.length) return note("Nobody has any load.");
  const layers = [{ kind: "plain", counts: loads.freelance }, { kind: "own", counts: loads.staff }];
  const options = { width: byId("loads").clientWidth, title: "Workers by load", across: "workers by load" };
  const summary = html("span", "muted", `highest ${number(totals.max_load)}; ${number(loads.idle)} with none`);
  const key = legend([["own", "staff"], ["plain", "freelance"]]);
  key.append(summary);
  return [stackedBars(layers, loads.width, options), key];
}

const DEEDS = { hire: "hired", fire: "fired", revise: "revised", offer: "offer to", choose: "chose" };
const DEED_TONES = { hire: "good", offer: "", choose: "" };
const ADVICE = { hire: "advice: hire", fire: "advice: fire", withdraw: "advice withdrawn:" };

function reason({ action, code, worker, figures = {} }, status) {
  const amounts = Object.entries(figures).map(([name, value]) => `${words(name)} ${number(value)}`);
  const what = (status === "advice" ? ADVICE : DEEDS)[action] ?? action;
  const why = amounts.length ? `${words(code)} (${list(amounts)})` : words(code);
  return html("div", "", html("b", DEED_TONES[action] ?? "warn", what, worker && ` ${worker}`), " ", html("span", "muted", why));
}

function explanation({ status, reasons, reason_count, hired, fired }) {
  const hidden = reason_count - reasons.length;
  if (reasons.length) return [reasons.map((each) => reason(each, status)), hidden > 0 && `and ${number(hidden)} more`];
  return [hired.length && `hired ${list(hired)}`, fired.length && `fired ${list(fired)}`].filter(Boolean).join("; ");
}

function team(decision) {
  const member = ([worker, role, skills]) =>
    html("span", "member", html("b", role, worker), html("span", "muted", role === "staff" && " (staff)", ` ${list(skills)}`));
  const hidden = decision.team_size - decision.team.length;
  return [
    decision.status !== "assigned" && html("span", "member", pill(decision.status)),
    decision.team.map(member),
    hidden > 0 && `and ${number(hidden)} more`,
    decision.uncovered.length > 0 && html("div", "warn", `uncovered: ${list(decision.uncovered)}`),
    explanation(decision),
  ];
}

const task = ({ task, revision }) => [task ?? "–", revision > 0 && html("div", "muted", `revision ${revision}`)];
const partOf = (shown, all, which) => shown < all && note(`The ${which} ${number(shown)} of ${number(all)}.`);

function expectedSaving({ figures = {} }) {
  if ("saving_per_day" in figures) return `${money(figures.saving_per_day)} a day`;
  return "saving_per_task" in figures ? `${money(figures.saving_per_task)} a task` : "–";
}

function grounds({ code, figures = {} }) {
  if (code === "skill_needed") return "A task waits for a skill that only applicants have.";
  if (!("salary" in figures)) return words(code);
  const stretch = "hours" in figures ? `${number(figures.hours)} hours` : `${number(figures.tasks)} tasks`;
  return `In the ${stretch} before the advice: ${money(figures.fees + figures.waits)} saved, for ${money(figures.salary)} in salary.`;
}

function showAdvice({ advice, advice_count }) {
  byId("advised").hidden = !advice_count;
  show("advice", partOf(advice.length, advice_count, "oldest"), table(advice, [
    ["Advice", ({ action, worker }) => html("b", action === "hire" ? "good" : "warn", `${action} `, worker)],
    ["Grounds", grounds],
    ["Expected saving", expectedSaving, "number"],
  ], "None."));
}

function showPool(pool) {
  const { totals, people } = pool;
  show("cost", costChart(pool));
  show("decisions", table(pool.decisions, [
    ["Task", task],
    ["Team", team],
    ["Cost", (decision) => money(decision.cost), "number"],
  ], "None since this daemon took up the pool."));
  show("moves", table(pool.moves, [["At task", task], ["Who and why", explanation]], "None lately."));
  showAdvice(people ?? { advice: [], advice_count: 0 });
  if (!people) return ["loads", "roster", "queue"].forEach((id) => show(id, note("Loading…")));
  show("loads", loadChart(people, totals));
  show("roster", partOf(people.roster.length, people.staff, "busiest"), table(people.roster, [
    ["Worker", (worker) => [html("b", "", worker.id), worker.away && [" ", pill(worker.off_shift ? "off shift" : "away")]]],
    ["Skills", (worker) => list(worker.skills)],
    ["Load", (worker) => number(worker.load), "number"],
    ["Open", ({ open, capacity }) => [number(open), capacity !== null && ` of ${number(capacity)}`], "number minor"],
    ["Salary", (worker) => money(worker.salary), "number minor"],
  ], "Nobody is on staff."));
  show("queue", partOf(people.queue.length, totals.waiting, "next"), table(people.queue, [
    ["Task", (waiting) => waiting.id],
    ["Needs", ({ skills, deadline }) => [list(skills), deadline && html("div", "muted", `by ${deadline}`)]],
    ["Priority", (waiting) => waiting.priority, "number"],
  ], "No task is waiting."));
}

function showDaemon(view) {
  const link = ({ pool }) => Object.assign(html("a", "", pool), { href: linkTo(pool) });
  show("pools", partOf(view.pools.length, view.pool_count, "busiest"), table(view.pools, [
    ["Pool", link],
    ["Policy", (totals) => `${totals.staffing}, ${totals.team}`, "minor"],
    ["Workers", (totals) => short(totals.workers), "number minor"],
    ["Staff", (totals) => short(totals.staff), "number"],
    ["Waiting", (totals) => short(totals.waiting), "number"],
    ["Cost", (totals) => short(totals.total_cost), "number"],
  ], "None."));
  byId("find").hidden = view.pools.length === view.pool_count;
  show("partitions", table(view.partitions, [
    ["Partition", (partition) => partition.partition],
    ["State", ({ state, done, total }) => [pill(state), state === "restoring" && html("div", "", progress(done, total))]],
    ["Lag", ({ lag }) => (lag === null ? "–" : number(lag)), "number"],
  ], "None."));
  show("rejections", partOf(view.rejections.length, view.rejected, "latest"), table(view.rejections, [
    ["Cause", (rejection) => words(rejection.code)],
    ["Reason", ({ reason, place }) => [reason, html("div", "muted", place)]],
  ], "None since this daemon started."));
}

function render(view) {
  const totals = view.pool?.totals;
  showState(view.status, notices(view));
  document.body.classList.toggle("no-pool", !totals);
  show("subject", totals && ["pool ", html("b", "", totals.pool), ` · ${totals.staffing} staffing · ${totals.team} teams`]);
  show("tiles", totals && tiles(view));
  if (totals) showPool(view.pool);
  showDaemon(view);
}

let timer;
let latest = 0;

async function refresh() {
  clearTimeout(timer);
  const mine = ++latest;
  const address = `status.json?${new URLSearchParams({ pool: chosenPool() })}`;
  const view = await fetch(address, { signal: AbortSignal.timeout(30000) }).then((reply) => reply.json()).catch(() => null);
  if (mine !== latest) return;
  if (!isPaused() && !document.hidden) timer = setTimeout(refresh, view?.pool && !view.pool.people ? 300 : 1000);
  if (view) render(view);
  else showState("unreachable", ["The daemon does not answer. This is what it last said; the page keeps trying."]);
}

addEventListener("hashchange", () => {
  scrollTo(0, 0);
  refresh();
});
document.addEventListener("visibilitychange", () => isPaused() || refresh());
byId("pause").addEventListener("click", ({ target }) => {
  target.ariaPressed = String(!isPaused());
  target.textContent = isPaused() ? "Resume" : "Pause";
  refresh();
});
byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  location.hash = linkTo(event.target.pool.value);
});
refresh();
