// An error's notification goes when the user tries again, or moves on. If its cause remains, it comes back.
(function () {
  function dismiss(event) {
    const { target } = event;
    if (target.closest?.(".fault")) return;
    const acts = event.type !== "click" || target.closest?.("button, a, [role=option]");
    if (acts) document.querySelectorAll(".fault .mantine-Notification-closeButton").forEach((close) => close.click());
  }

  // On the window, to hear of an upload before assets/uploads.js takes it.
  ["click", "input", "change", "drop"].forEach((type) => window.addEventListener(type, dismiss, true));
})();
