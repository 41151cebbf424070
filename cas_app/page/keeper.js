// Keeps each clinic's project in the browser, lists them on the start screen, and watches the connection.
//
// localStorage has an entry for each project. sessionStorage has the one of this tab, for a reload.
// None of this needs Python, so the work can still be saved when that has gone.

const PROJECT = "cas planner: ";
const SAVED_AT = "cas saved: ";
const BEAT = 1500; // milliseconds
const BEATS_TO_MISS = { connected: 20, otherwise: 2 }; // a planner that is only busy is no alarm

function make(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const button = (label, onclick, ariaLabel = label) =>
  make("button", { type: "button", className: "jupyter-button small", onclick, ariaLabel }, label);

function projectsIn(store) {
  try {
    return Object.entries(window[store]).filter(([key]) => key.startsWith(PROJECT));
  } catch {
    return []; // the browser's settings forbid it
  }
}

function nameOf(text) {
  try {
    return JSON.parse(text).clinic.name ?? "Clinic";
  } catch {
    return "A damaged project";
  }
}

function render({ model, el }) {
  const notice = make("div", { className: "cas-notice", role: "alert", hidden: true });
  const shelf = make("div", { className: "cas-shelf" });
  el.append(notice, shelf);
  const keys = {}; // by Python's name for a project, where it is kept if that is not under this name
  const known = {}; // by key, the text that this tab last read or wrote
  const forgotten = new Map();
  let missed = 0;
  let isLost = false;

  function tell(text, ...buttons) {
    notice.replaceChildren(text, " ", ...buttons);
    notice.hidden = false;
  }
  const dismiss = () => button("OK", () => (notice.hidden = true));

  function rescue() {
    const { text } = model.get("saved");
    const href = URL.createObjectURL(new Blob([text]));
    make("a", { href, download: "project.json" }).click();
  }

  function keep() {
    const { project, text } = model.get("saved");
    let key = keys[project] ?? PROJECT + project;
    try {
      projectsIn("sessionStorage").forEach(([old]) => sessionStorage.removeItem(old));
      const stored = localStorage.getItem(key);
      if (text !== known[key] && stored !== null && stored !== known[key] && stored !== text) {
        key = keys[project] = PROJECT + Math.random().toString(36).slice(2);
        tell("Another tab has changed this clinic too. The browser keeps both versions.", dismiss());
      }
      sessionStorage.setItem(key, text);
      if (text === known[key] && stored !== null) return;
      localStorage.setItem(key, (known[key] = text));
      localStorage.setItem(SAVED_AT + key, new Date().toISOString());
    } catch {
      tell("This browser cannot keep your work: its storage is full or turned off.", button("Download the project", rescue), dismiss());
    }
    list();
  }

  function open(key, text, reloaded = false) {
    const project = key.slice(PROJECT.length);
    delete keys[project];
    known[key] = text;
    model.send({ action: "resume", arguments: [text, project, reloaded] });
  }

  function forget(key, text) {
    forgotten.set(key, text);
    for (const store of [localStorage, sessionStorage]) [key, SAVED_AT + key].forEach((each) => store.removeItem(each));
    list();
  }

  function bringBack(key, text) {
    localStorage.setItem(key, text);
    list();
  }

  function list() {
    const kept = new Map(projectsIn("localStorage"));
    const savedAt = (key) => localStorage.getItem(SAVED_AT + key) ?? "";
    const rows = [...new Map([...forgotten, ...kept])].sort(([a], [b]) => savedAt(b).localeCompare(savedAt(a)));
    shelf.hidden = !model.get("shown") || !rows.length;
    if (shelf.hidden) return;
    shelf.replaceChildren(make("h3", {}, "Kept in this browser"), ...rows.map(([key, text]) => {
      const name = nameOf(text);
      const when = savedAt(key) && new Date(savedAt(key)).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
      const once = (act) => (event) => event.detail < 2 && act(key, text); // the rows move after a click
      const buttons = kept.has(key)
        ? [button("Open", once(open), `Open ${name}`), " ", button("Forget", once(forget), `Forget ${name}`)]
        : [button("Bring it back", once(bringBack))];
      return make("p", {}, make("b", {}, name), make("span", { className: "quiet" }, kept.has(key) ? when : "Forgotten"), ...buttons);
    }));
  }

  function setLost(lost) {
    const page = el.closest(".cas-page");
    isLost = lost;
    page?.classList.toggle("cas-lost", lost);
    page?.querySelectorAll(".cas-side, .cas-main").forEach((part) => (part.inert = lost));
  }

  // Beats are counted, not timed, so that a laptop's sleep or a hidden tab is no alarm.
  function beat() {
    if (document.hidden) return;
    const kernel = model.widget_manager?.kernel;
    const isConnected = kernel?.connectionStatus === "connected" && !/dead|restarting/.test(kernel.status);
    if (++missed > BEATS_TO_MISS[isConnected ? "connected" : "otherwise"] && !isLost) {
      setLost(true);
      tell(
        "The planner does not answer, so the figures may be out of date and an edit just now may be lost. " +
          "Your work until then is kept in this browser. Wait a moment, or reload; if the planner was stopped, start it first.",
        button("Reload", () => location.reload()),
        ...(model.get("saved").text ? [" ", button("Download the project", rescue)] : []),
      );
    }
    try {
      model.send({ action: "beat" });
      // Jupyter's own attempts come ever later, and the server ends the kernel of a page that stays away.
      if (missed % 2 === 0 && !isConnected) kernel.reconnect().catch(() => {});
    } catch {} // the kernel is dead, and the beat is missed
  }

  model.on("msg:custom", () => {
    if (isLost) {
      setLost(false);
      tell("The planner answers again. The page shows what it has: check your last edit.", dismiss());
      model.send({ action: "redraw", sent: Date.now() });
    }
    missed = 0;
  });
  model.on("change:saved", keep);
  model.on("change:shown", list);
  window.addEventListener("storage", list);
  list();
  const [mine] = projectsIn("sessionStorage");
  if (mine) open(...mine, true);
  beat();
  const timer = setInterval(beat, BEAT);
  return () => {
    clearInterval(timer);
    window.removeEventListener("storage", list);
  };
}

export default { render };
