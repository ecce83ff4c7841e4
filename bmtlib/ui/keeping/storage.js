// The browser's side of the exchange with exchange.py. Each tab has a record in IndexedDB, and records share files.
// Whether a tab is open is noted in localStorage, since only that can be written as a tab closes.

const PATIENCE_MS = 10_000;
const HOUR_MS = 60 * 60 * 1000;
const MOST_SILENCE_MS = 30 * 24 * HOUR_MS; // a tab that crashed never says that it has closed
const YEAR_IN_SECONDS = 365 * 24 * 60 * 60;
const NOTE = "bmtlib tab ";

// Streamlit may load this script again on another page, so what must last is on the window.
const lasting = (window.bmtlibStorage ??= begin());

export default function ({ data, setTriggerValue }) {
  const step = { load, save, forget }[data.stage];
  lasting.unsettled = data;
  lasting.queue = lasting.queue
    .then(() => step?.(data))
    .catch((error) => ({ failed: String(error) }))
    .then((reply) => answer(data, reply, setTriggerValue, PATIENCE_MS));
}

// A reply can be lost, so it is repeated until the next message. The waits grow, since it may only be large and slow.
function answer(message, reply, send, wait) {
  if (message !== lasting.unsettled) return;
  if (!reply) {
    lasting.unsettled = null;
    return;
  }
  send("reply", reply);
  setTimeout(answer, wait, message, reply, send, 2 * wait);
}

function begin() {
  const otherTabs = new BroadcastChannel("bmtlib");
  otherTabs.onmessage = startAfresh;
  addEventListener("beforeunload", askIfUnsaved);
  addEventListener("pagehide", () => noteThisTab({ open: false }));
  addEventListener("pageshow", () => noteThisTab({ open: true }));
  setInterval(() => noteThisTab({ open: true }), HOUR_MS);
  return { queue: Promise.resolve(), unsettled: null, tab: null, saved: "", everSaved: false, otherTabs };
}

function askIfUnsaved(leaving) {
  if (lasting.unsettled?.stage === "save") leaving.preventDefault();
}

// A duplicated tab inherits the name of its original, which is then still open. It must take a name of its own.
function claimName() {
  const inherited = sessionStorage.bmtlibTab;
  const taken = inherited && noteOn(inherited)?.open && !document.wasDiscarded;
  lasting.tab = inherited && !taken ? inherited : newName();
  noteThisTab({ open: true });
}

function newName() {
  return String(Math.random());
}

function noteThisTab({ open }) {
  if (lasting.tab) localStorage.setItem(NOTE + lasting.tab, JSON.stringify({ open, time: Date.now() }));
}

function noteOn(tab) {
  return JSON.parse(localStorage.getItem(NOTE + tab));
}

// The work that this tab should show, and whose it is.
function load({ wanted }) {
  if (!lasting.tab) claimName();
  const reconnected = lasting.everSaved;
  lasting.saved = "";
  return inStorage(async (records, files) => {
    const all = await result(records.getAll());
    const unread = all.filter((each) => each.unread).map((each) => each.tab);
    const { whose, found } = choose(all, wanted);
    if (!found) return { whose, unread, reconnected };
    const pairs = await Promise.all(needsOf(found).map(async (key) => [key, await result(files.get(key))]));
    return { whose, unread, reconnected, name: found.tab, record: found.record, files: Object.fromEntries(pairs) };
  });
}

function choose(all, wanted) {
  const named = (name) => all.find((each) => each.tab === name);
  const last = sessionStorage.bmtlibTab; // the record that this tab, or its original, last wrote
  if (wanted) return { whose: named(wanted) ? "wanted" : "nobody's", found: named(wanted) };
  if (last && !named(last)) return { whose: "lost" };
  if (last) return { whose: last === lasting.tab ? "own" : "copy", found: named(last) };
  const [latest] = all.filter((each) => !each.unread).sort((a, b) => b.time - a.time);
  return { whose: latest ? "latest" : "nobody's", found: latest };
}

async function save(message) {
  const content = JSON.stringify([message.record, message.unread, message.discarded]);
  if (content === lasting.saved) return;
  if (!lasting.tab) claimName();
  if (message.unread.includes(lasting.tab)) {
    lasting.tab = newName();
    noteThisTab({ open: true });
  }
  const missing = await withRoom(() => inStorage((records, files) => write(records, files, message)));
  if (missing.length) return { missing };
  lasting.saved = content;
  lasting.everSaved = true;
  sessionStorage.bmtlibTab = lasting.tab;
  document.cookie = `${message.cookie}=1; path=/; max-age=${YEAR_IN_SECONDS}; samesite=strict`;
}

// A record is written only once all its files are there. Returns the keys of those that are not.
async function write(records, files, { record, needs, files: sent, unread, discarded, mostClosed }) {
  for (const [key, file] of Object.entries(sent)) files.put(file, key);
  const held = await result(files.getAllKeys());
  const absent = needs.filter((key) => !held.includes(key));
  if (absent.length) return absent;
  for (const each of await result(records.getAll())) {
    if (unread.includes(each.tab) && !each.unread) records.put({ ...each, unread: true });
    if (discarded.includes(each.tab)) records.delete(each.tab);
  }
  records.put({ tab: lasting.tab, record, needs, time: Date.now() });
  const closed = closedLatestFirst(await result(records.getAll()));
  await drop(records, files, closed.slice(mostClosed));
  return [];
}

// While the disk is too full for `attempt`, the work of closed tabs gives way, the oldest first.
async function withRoom(attempt) {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (error?.name !== "QuotaExceededError" || !(await inStorage(dropOldest))) throw error;
    }
  }
}

async function dropOldest(records, files) {
  const oldest = closedLatestFirst(await result(records.getAll())).slice(-1);
  if (oldest.length) await drop(records, files, oldest);
  return oldest.length > 0;
}

// The only records that may ever be dropped. A tab of an older release leaves no note, and may be open.
function closedLatestFirst(all) {
  const lastSeen = (each) => noteOn(each.tab)?.time ?? each.time;
  const closed = (each) => noteOn(each.tab)?.open === false || Date.now() - lastSeen(each) > MOST_SILENCE_MS;
  return all
    .filter((each) => closed(each) && !each.unread && each.tab !== lasting.tab)
    .sort((a, b) => lastSeen(b) - lastSeen(a));
}

// Drops these records, and the files that no other needs.
async function drop(records, files, unwanted) {
  for (const each of unwanted) {
    records.delete(each.tab);
    localStorage.removeItem(NOTE + each.tab);
  }
  const left = await result(records.getAll());
  if (!left.every((each) => Array.isArray(each.needs))) return; // any file may be that record's
  const needed = new Set(left.flatMap(needsOf));
  for (const key of await result(files.getAllKeys())) if (!needed.has(key)) files.delete(key);
}

function needsOf(record) {
  return Array.isArray(record.needs) ? record.needs : [];
}

async function forget() {
  try {
    await inStorage((records, files) => [records.clear(), files.clear()]);
    for (const key of Object.keys(localStorage)) if (key.startsWith(NOTE)) localStorage.removeItem(key);
    lasting.otherTabs.postMessage("forget");
  } finally {
    startAfresh();
  }
}

function startAfresh() {
  lasting.tab = null;
  lasting.unsettled = null;
  try {
    delete sessionStorage.bmtlibTab;
  } finally {
    location.reload();
  }
}

// Runs `work` in one transaction, and returns its answer once that has reached the disk.
async function inStorage(work) {
  const opening = indexedDB.open("bmtlib", 1);
  opening.onupgradeneeded = () => {
    opening.result.createObjectStore("records", { keyPath: "tab" });
    opening.result.createObjectStore("files");
  };
  const tooLate = new Promise((_, reject) => setTimeout(reject, PATIENCE_MS, "no answer"));
  const database = await Promise.race([result(opening), tooLate]);
  try {
    const transaction = database.transaction(["records", "files"], "readwrite");
    const done = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    const [answer] = await Promise.all([work(transaction.objectStore("records"), transaction.objectStore("files")), done]);
    return answer;
  } finally {
    database.close();
  }
}

function result(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}
