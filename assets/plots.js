// The PNG and CSV buttons of every plot, and number formats for tables.
(function () {
  const unescaped = (text) => String(text ?? "")
    .replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&").replaceAll("\u200b", "");

  // A spreadsheet would run text that starts like a formula, so such text gets a leading apostrophe.
  function cell(value) {
    if (typeof value !== "string") return value ?? "";
    const text = unescaped(value).replace(/^(\s*[=+\-@])/, "'$1");
    return `"${text.replaceAll('"', '""')}"`;
  }

  function table(graph) {
    const meta = graph.layout.meta || {};
    const [x, y] = meta.columns || [graph.layout.xaxis.title.text, graph.layout.yaxis.title.text];
    const rows = [["Series", "Part", x, y, meta.value]];
    for (const trace of graph.data) {
      if (trace.z) {
        trace.y.forEach((up, i) => trace.x.forEach((along, j) =>
          rows.push([trace.name, trace.meta, along, up, trace.customdata[i][j]])));
      } else {
        trace.x.forEach((along, i) =>
          rows.push([trace.name, trace.meta, along, trace.y[i], trace.customdata?.[i]]));
      }
    }
    const kept = [true, graph.data.some((trace) => trace.meta), true, !meta.omit_y, Boolean(meta.value)];
    return rows.map((row) => row.filter((_, i) => kept[i]).map(cell).join(",")).join("\r\n") + "\r\n";
  }

  document.addEventListener("click", (event) => {
    const card = event.target.closest?.(".export")?.closest(".plot");
    const graph = card?.querySelector(".js-plotly-plot");
    if (!graph) return;
    const name = card.querySelector("h3").textContent.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-");
    if (event.target.matches(".png")) {
      const size = { width: Math.max(graph.clientWidth, 600), height: Math.max(graph.clientHeight, 340) };
      window.Plotly.downloadImage(graph, { format: "png", filename: name, scale: 2, ...size });
      return;
    }
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(["\ufeff", table(graph)], { type: "text/csv" }));
    link.download = `${name}.csv`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 10000);
  });

  window.dashAgGridFunctions = {
    significant(value, digits) {
      if (value === null || value === undefined) return "";
      const extreme = value !== 0 && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e9);
      if (extreme) return value.toExponential(Math.min(digits, 4) - 1);
      const whole = digits >= 6 && Math.abs(value) >= 1e5;
      return value.toLocaleString("en", whole ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
    },
  };
})();
