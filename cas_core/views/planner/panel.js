// Shows HTML from Python, and reports clicks, typed numbers and chosen files.
// Files travel as messages, never as widget state, so a saved notebook cannot hold them.

const CHUNK = 4 * 2 ** 20; // Jupyter's server closes the connection on a message of 10 MB
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const STEPS = { Enter: 1, " ": 1, "+": 1, "-": -1, Backspace: -1, Delete: -1 };

function initialize({ model }) {
  model.on("msg:custom", ({ name }, buffers) => {
    const link = Object.assign(document.createElement("a"), { download: name });
    link.href = URL.createObjectURL(new Blob(buffers));
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });
}

async function upload(model, input) {
  const files = [...input.files];
  const size = files.reduce((sum, file) => sum + file.size, 0);
  let error = size > model.get("megabytes") * 2 ** 20 ? "size" : null;
  try {
    for (const file of error ? [] : files) {
      for (let start = 0; start === 0 || start < file.size; start += CHUNK) {
        const part = await file.slice(start, start + CHUNK).arrayBuffer();
        model.send({ part: file.name }, undefined, [part]);
      }
    }
  } catch {
    error = "unreadable";
  }
  if (files.length) model.send({ upload: input.dataset.upload, error });
  input.value = ""; // or the same file, once mended, could not be chosen again
}

function render({ model, el }) {
  let drawing = false;
  const find = (key, value) => el.querySelector(`[data-${key}="${value}"]`);
  const position = (cell) => cell.dataset.cell.split(",").map(Number);
  const step = (cell, by) => model.send({ action: "step", arguments: [...position(cell), by] });

  function draw() {
    // The user may be typing in the next box already.
    const old = el.contains(document.activeElement) ? document.activeElement : null;
    drawing = true;
    el.innerHTML = model.get("html");
    el.querySelectorAll("[data-cell]").forEach((cell, index) => (cell.tabIndex = index ? -1 : 0));
    const now = old && (find("cell", old.dataset.cell) ?? find("set", old.dataset.set));
    now?.focus({ preventScroll: true });
    if (now?.dataset.set) {
      if (old.value === old.defaultValue) now.select();
      else now.value = old.value;
    }
    drawing = false;
  }

  function commit({ target }) {
    if (drawing || !target.dataset.set || target.value === target.defaultValue) return;
    target.defaultValue = target.value;
    const [action, ...where] = target.dataset.set.split(",");
    model.send({ action, arguments: [target.value, ...where.map(Number)] });
  }

  el.dataset.lmSuppressShortcuts = "true"; // JupyterLab would take the arrow keys
  el.addEventListener("focusout", commit);
  el.addEventListener("change", ({ target }) => target.dataset.upload && upload(model, target));
  // Not "click": that is lost if the previous edit's redraw comes between pressing and letting go.
  el.addEventListener("mousedown", ({ target, button, shiftKey, ctrlKey }) => {
    if (target.dataset.cell && button === 0 && !ctrlKey) step(target, shiftKey ? -1 : 1);
  });
  el.addEventListener("click", ({ target }) => {
    if (target.dataset.use) model.send({ action: "use", arguments: [target.dataset.use] });
  });
  el.addEventListener("contextmenu", (event) => {
    if (!event.target.dataset.cell) return;
    event.preventDefault();
    event.stopPropagation();
    step(event.target, -1);
  });
  el.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (key === "Enter") commit(event);
    if (!target.dataset.cell || !(key in ARROWS || key in STEPS) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    if (key in STEPS) step(target, STEPS[key]);
    else find("cell", position(target).map((at, axis) => at + ARROWS[key][axis]))?.focus();
  });
  model.on("change:html", draw);
  draw();
}

export default { initialize, render };
