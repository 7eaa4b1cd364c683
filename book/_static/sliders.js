// The figure that the reader can move. Its numbers come from the notebook, in `data-grid`.
for (const box of document.querySelectorAll(".sliders")) {
  const grid = JSON.parse(box.dataset.grid);
  const plot = box.appendChild(document.createElement("div"));
  const slider = (text, values, start) => {
    const label = box.appendChild(document.createElement("label"));
    label.innerHTML = `<span>${text} = <output></output></span><input type="range" aria-label="${text}"
      max="${values.length - 1}" value="${values.indexOf(start)}">`;
    const input = label.querySelector("input");
    return () => {
      label.querySelector("output").value = input.ariaValueText = values[input.value];
      return input.value;
    };
  };
  const rho = slider("asset correlation ρ", grid.rho, grid.start[0]);
  const share = slider("jump share η", grid.share, grid.start[1]);
  const axis = { fixedrange: true, gridcolor: "#8884", zerolinecolor: "#888" };

  const draw = () => {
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
      height: 400,
      margin: { l: 45, r: 5, t: 5, b: 40 },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      hovermode: false,
      legend: { orientation: "h", y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
      xaxis: { ...axis, title: { text: "horizon (years)" }, range: [0, 10.3] },
      yaxis: { ...axis, title: { text: "default correlation (%)" }, type: "log", range: [-1, Math.log10(grid.top)], tickvals: [0.1, 0.3, 1, 3, 10, 30] },
    };
    return Plotly.react(plot, traces, layout, { responsive: true, displayModeBar: false });
  };
  box.addEventListener("input", draw);
  const picture = box.closest(".cell_output").querySelector("img");
  picture.before(box.parentElement);  // above the picture's caption
  draw().then(() => picture.style.display = "none");
}
