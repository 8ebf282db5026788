// What is typed in a box but not yet entered comes back after a reload, or when the page is drawn again.
(function () {
  const STORED = "lengthwise-draft";
  const PATIENCE_MS = 20000;
  // The same box is on the page of every stock and run.
  const place = () => [location.pathname, ...[...document.querySelectorAll(".context div")].map((line) => line.title)].join("\n");
  let box = null;  // the one being typed in
  let draft = JSON.parse(sessionStorage.getItem(STORED) ?? "null");
  let lostAt = Date.now();

  function keep(element) {
    box = element;
    draft = element && { id: element.id, text: element.value, place: place() };
    if (draft) sessionStorage.setItem(STORED, JSON.stringify(draft));
    else sessionStorage.removeItem(STORED);
  }

  function restore() {
    if (!draft) return;
    if (box?.isConnected) return void (lostAt = Date.now());
    if (Date.now() - lostAt > PATIENCE_MS) return keep(null);
    const again = document.getElementById(draft.id);
    if (!again || place() !== draft.place) return;
    again.closest("details")?.setAttribute("open", "");
    again.focus();
    // As if typed, or React would put the old text back.
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(again, draft.text);
    again.dispatchEvent(new Event("input", { bubbles: true }));
  }

  document.addEventListener("input", ({ target, detail }) => {
    const isPrivate = target.id === "workspace-key";
    if (detail !== "slid" && target.id && !isPrivate && target.matches(".mantine-TextInput-input")) keep(target);
  }, true);
  document.addEventListener("keydown", ({ target, key }) => key === "Enter" && target === box && keep(null), true);
  // A box also loses the focus as it is removed, and with the window, and neither enters its text.
  document.addEventListener("focusout", ({ target }) => setTimeout(() => {
    if (target === box && box.isConnected && document.activeElement !== box) keep(null);
  }), true);
  setInterval(restore, 200);
})();
