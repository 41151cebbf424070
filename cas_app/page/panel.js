// Shows HTML from Python, and reports what the user does with it as { action, arguments, sent }.
//
//   <button data-action data-arguments>  on a click: the arguments, a JSON list
//   <input data-action data-arguments>   on a change: the value, then the arguments
//   <form data-action data-arguments>    on submitting: the fields by name, then the arguments
//   <input type="file" data-upload>      the files
//   data-cell="day,slot"                 inside data-step: day, slot, +1 or -1, and the cell's data-type
//                                        inside data-paste: a pasted block of cells, day and slot
//   data-in-force                        a form whose boxes are marked until their values have been taken
//   data-repeats                         a button that acts twice on a double click
//   data-key                             if it changes, the element starts afresh and loses what was typed
//   data-answered                        the time `sent` of the last edit that Python has dealt with
//   data-visit                           if it changes, the page scrolls back to its top
//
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

// A box has a value, and the one that Python gave it. They differ while the user is typing.
const isTick = (box) => box.type === "checkbox" || box.type === "radio";
const valueOf = (box) => (isTick(box) ? box.checked : box.value);
function givenTo(box) {
  if (box.options) return (box.querySelector("[selected]") ?? box.options[0])?.value;
  return isTick(box) ? box.defaultChecked : box.defaultValue;
}

// Change a node in place, so that the focus, an open fold and what is being typed all survive a redraw.
function patch(node, fresh, answered) {
  if (node.nodeName !== fresh.nodeName || node.dataset?.key !== fresh.dataset?.key) return node.replaceWith(fresh);
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.nodeValue !== fresh.nodeValue) node.nodeValue = fresh.nodeValue;
    return;
  }
  const isBox = node.matches("input:not([type=file]), select, textarea");
  if (isBox && node.sent > answered) return; // this was drawn before its edit arrived
  const [given, value] = isBox ? [givenTo(node), valueOf(node)] : [];
  for (const name of new Set([...node.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const text = fresh.getAttribute(name);
    if (name === "open" || text === node.getAttribute(name)) continue;
    if (text === null) node.removeAttribute(name);
    else node.setAttribute(name, text);
  }
  patchChildren(node, fresh, answered);
  if (!isBox) return;
  const typing = node === document.activeElement && value !== given && !node.options && !isTick(node);
  const keep = node.dataset.action ? typing : givenTo(node) === given;
  const wanted = keep ? value : givenTo(node);
  if (wanted !== valueOf(node)) node[isTick(node) ? "checked" : "value"] = wanted;
  if (node.selectedIndex < 0) node.value = givenTo(node);
}

function patchChildren(parent, fresh, answered) {
  const [old, wanted] = [[...parent.childNodes], [...fresh.childNodes]];
  wanted.forEach((node, index) => (old[index] ? patch(old[index], node, answered) : parent.append(node)));
  old.slice(wanted.length).forEach((node) => node.remove());
}

// In a form that shows the clinic, a box with another value must not pass for the one in force.
function markUnsent(el) {
  for (const box of el.querySelectorAll("[data-in-force] :is(input, select)")) {
    box.classList.toggle("unsent", valueOf(box) !== givenTo(box));
  }
}

function fieldsOf(form) {
  const fields = {};
  for (const box of form.elements) {
    if (box.name.endsWith("[]")) {
      const ticked = (fields[box.name.slice(0, -2)] ??= []);
      if (box.checked) ticked.push(box.value);
    } else if (box.type === "radio") {
      if (box.checked) fields[box.name] = box.value;
    } else if (box.name) fields[box.name] = valueOf(box);
  }
  return fields;
}

function render({ model, el }) {
  const position = (cell) => cell.dataset.cell.split(",").map(Number);
  const send = (action, ...values) => model.send({ action, arguments: values, sent: Date.now() });
  const cellAt = (target) => target.closest("[data-step] [data-cell]");
  const head = () => el.closest(".cas-page")?.querySelector(".cas-head");

  // The verdict above a grid keeps its height until the next other action, so the cells stay where they are.
  function step(cell, by) {
    head()?.style.setProperty("height", `${head().getBoundingClientRect().height}px`);
    send(cell.closest("[data-step]").dataset.step, ...position(cell), by, cell.dataset.type ?? "");
  }

  function act(from, ...values) {
    head()?.style.removeProperty("height");
    from.sent = Date.now();
    send(from.dataset.action, ...values, ...JSON.parse(from.dataset.arguments ?? "[]"));
  }

  function draw() {
    const fresh = document.createElement("template");
    fresh.innerHTML = model.get("html");
    for (const grid of fresh.content.querySelectorAll("[data-step]")) {
      grid.querySelectorAll("[data-cell]").forEach((cell, index) => (cell.tabIndex = index ? -1 : 0));
    }
    const visit = () => el.querySelector("[data-visit]")?.dataset.visit;
    const before = visit();
    patchChildren(el, fresh.content, Number(fresh.content.firstElementChild?.dataset.answered));
    markUnsent(el);
    const page = el.closest(".cas-page");
    if (before && before !== visit() && page?.getBoundingClientRect().top < 0) page.scrollIntoView();
  }

  function commit({ target }) {
    if (!target.matches("input[data-action]") || isTick(target) || target.value === target.defaultValue) return;
    target.defaultValue = target.value;
    act(target, target.value);
  }

  el.dataset.lmSuppressShortcuts = "true"; // JupyterLab would take the arrow keys
  // A slider rounds a value between its steps, which is no edit.
  el.addEventListener("focusout", (event) => event.target.type !== "range" && commit(event));
  el.addEventListener("input", ({ target }) => {
    if (target.type === "range") target.nextElementSibling.textContent = `${target.value}%`;
    markUnsent(el);
  });
  el.addEventListener("change", (event) => {
    const { target } = event;
    if (target.dataset.upload) upload(model, target);
    else if (target.dataset.action && (target.options || isTick(target))) act(target, valueOf(target));
    else if (target.type !== "date") commit(event); // a date changes at each digit
  });
  el.addEventListener("submit", (event) => {
    event.preventDefault();
    act(event.submitter?.dataset.action ? event.submitter : event.target, fieldsOf(event.target));
  });
  el.addEventListener("click", (event) => {
    // By the second half of a double click, another button may stand under the pointer.
    if (event.detail > 1 && event.target.closest("button:not([data-repeats])")) return event.preventDefault();
    const button = event.target.closest("button[data-action]");
    if (button && !(button.form && button.type === "submit")) act(button);
  });
  el.addEventListener("mousedown", ({ target, button, shiftKey, ctrlKey }) => {
    if (cellAt(target) && button === 0 && !ctrlKey) step(cellAt(target), shiftKey ? -1 : 1);
  });
  el.addEventListener("contextmenu", (event) => {
    if (!cellAt(event.target)) return;
    event.preventDefault();
    event.stopPropagation();
    step(cellAt(event.target), -1);
  });
  el.addEventListener("paste", (event) => {
    const cell = event.target.closest("[data-paste] [data-cell]");
    const text = event.clipboardData.getData("text/plain");
    if (!cell || !/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    send(cell.closest("[data-paste]").dataset.paste, text, ...position(cell));
  });
  el.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (key === "Enter") commit(event);
    const cell = cellAt(target);
    if (!cell || !(key in ARROWS || key in STEPS) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    if (key in STEPS) return step(cell, STEPS[key]);
    const next = position(cell).map((at, axis) => at + ARROWS[key][axis]);
    cell.closest("[data-step]").querySelector(`[data-cell="${next}"]`)?.focus();
  });
  model.on("change:html", draw);
  draw();
}

export default { initialize, render };
