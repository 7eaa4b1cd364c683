// What the reader can move. Its numbers come from the notebook, in `data-grid`.

/** Add a slider over some values to the box. Returns a function that reads its position. */
function slider(box, { label: text, values, start }) {
  const label = box.appendChild(document.createElement("label"));
  label.innerHTML = `<span>${text} = <output></output></span><input type="range" aria-label="${text}"
    autocomplete="off" max="${values.length - 1}" value="${values.indexOf(start)}">`;
  const input = label.querySelector("input");
  return () => {
    label.querySelector("output").value = input.ariaValueText = values[input.value];
    return Number(input.value);
  };
}

/** Tables 3 to 6: write into the columns "yours" of the table that the cell has already shown. */
function tables(box, grid, output) {
  const positions = grid.controls.map((control) => slider(box, control));
  const cells = output.querySelectorAll("tbody td:nth-of-type(even)");
  output.prepend(box.parentElement);
  return () => {
    const index = positions.reduce((sum, read, k) => sum * grid.controls[k].values.length + read(), 0);
    grid.tables[index].split(" ").forEach((text, k) => cells[k].textContent = text);
  };
}

/** Curves beside history, in the place of the picture that the cell has already shown. */
function curves(box, grid, output) {
  const plot = box.appendChild(document.createElement("div"));
  const rho = slider(box, { label: "asset correlation ρ", values: grid.rho, start: grid.start[0] });
  const share = slider(box, { label: "jump share η", values: grid.share, start: grid.start[1] });
  const axis = { fixedrange: true, gridcolor: "#8884", zerolinecolor: "#888" };
  const above = { orientation: "h", y: 1, yanchor: "bottom" }, beside = { orientation: "v", y: 1, yanchor: "top" };
  const picture = output.querySelector("img");
  picture.before(box.parentElement);  // above the picture's caption
  plot.className = "chart";
  plot.role = "img";
  plot.ariaLabel = picture.alt;
  return () => {
    const [i, j] = [rho(), share()];
    const traces = Object.entries(grid.pairs).flatMap(([name, pair]) => {
      const marker = (symbol) => ({ mode: "markers", marker: { symbol, size: 9, color: pair.colour } });
      return [
        { name: `${name}, the paper's firms`, x: grid.years, y: pair.curves[i][j], mode: "lines", line: { color: pair.colour, shape: "spline" } },
        { name: `${name}, published`, x: grid.printed_years, y: pair.printed, ...marker("x") },
        { name: `${name}, history`, x: [1], y: [pair.history], ...marker("circle") },
      ];
    });
    const layout = {
      width: plot.clientWidth,
      height: plot.clientHeight,
      margin: { l: 45, r: 5, t: 5, b: 40 },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      hovermode: false,
      legend: { ...(plot.clientHeight < 300 ? beside : above), itemclick: false, itemdoubleclick: false },
      xaxis: { ...axis, title: { text: "horizon (years)" }, range: [0, 10.3] },
      yaxis: { ...axis, title: { text: "default correlation (%)" }, type: "log", range: [-1, Math.log10(grid.top)], tickvals: [0.1, 0.3, 1, 3, 10, 30] },
    };
    Plotly.react(plot, traces, layout, { displayModeBar: false })
      .then(() => picture.style.display = "none");
  };
}

for (const box of document.querySelectorAll(".sliders")) {
  const grid = JSON.parse(box.dataset.grid);
  const draw = (grid.tables ? tables : curves)(box, grid, box.closest(".cell_output"));
  box.addEventListener("input", draw);
  window.addEventListener("pageshow", () => setTimeout(draw));  // Back may restore the sliders
  new ResizeObserver(() => box.clientWidth && draw()).observe(box);  // the menu resizes it too
  draw();
}
