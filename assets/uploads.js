// Sends files from an upload box straight to the server, with progress.
// Dash's own upload would first encode the whole file as text in the page's memory.
(function () {
  function tell(message, isError) {
    window.dash_clientside.set_props("toasts", {
      sendNotifications: [{
        id: String(Math.random()), className: isError ? "fault" : "",
        action: "show", message, withBorder: true,
        color: isError ? "red" : "blue", autoClose: isError ? false : 6000,
      }],
    });
  }

  function send(box, files) {
    const limit = Number(box.dataset.limit);
    if (!files.length) return;
    if (files.reduce((sum, file) => sum + file.size, 0) > limit) {
      tell(`${files[0].name} is over the limit of ${limit / 1e6} MB. ` +
        "Keep only the species, years and columns that you need.", true);
      return;
    }
    const bar = box.querySelector("progress");
    const words = box.querySelector(".upload-progress span");
    const form = new FormData();
    files.forEach((file) => form.append("files", file));
    const request = new XMLHttpRequest();
    request.responseType = "json";
    request.upload.onprogress = (event) => {
      bar.value = event.loaded / event.total;
      words.textContent = `Uploading: ${Math.round(100 * bar.value)}%`;
    };
    request.upload.onload = () => {
      bar.removeAttribute("value");
      words.textContent = "Reading";
    };
    request.onloadend = () => {
      box.classList.remove("busy");
      const answer = request.response || {
        error: `${files[0].name} did not reach the server. Check that Lengthwise is running, and try again.`,
      };
      if (answer.error || answer.message) tell(answer.error || answer.message, Boolean(answer.error));
      if (!answer.error) window.dash_clientside.set_props("refresh", { data: String(Math.random()) });
    };
    box.classList.add("busy");
    request.open("POST", box.dataset.url);
    request.send(form);
  }

  function intercept(type, filesOf) {
    document.addEventListener(type, (event) => {
      const box = event.target.closest?.(".upload");
      if (!box) return;
      event.preventDefault();
      event.stopPropagation();
      send(box, Array.from(filesOf(event)));
      box.querySelector("input").value = "";  // so that the same file can be chosen again
    }, true);
  }

  intercept("change", (event) => event.target.files);
  intercept("drop", (event) => event.dataTransfer.files);
  document.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches?.(".upload button")) return;
    event.preventDefault();
    event.stopPropagation();
    event.target.closest(".upload").querySelector("input").click();
  }, true);
  // A file dropped beside a box must not make the browser leave the page.
  ["dragover", "drop"].forEach((type) => window.addEventListener(type, (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  }));
})();
