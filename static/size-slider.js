// Shows the ranking that the server worked out for the chosen group and size.
"use strict";
{
  const form = document.getElementById("size-slider");
  const frames = JSON.parse(document.getElementById("size-frames").textContent);
  const { group, size } = form.elements;

  const show = () => {
    const frame = frames[group.value][size.value];
    size.setAttribute("aria-valuetext", frame.size);
    document.getElementById("size-sentence").textContent = frame.sentence;
    document.querySelectorAll("#size-ranking tbody tr").forEach((row, place) => {
      const [name, points, shown] = frame.rows[place];
      row.querySelector("th").textContent = name;
      row.querySelector("progress").value = points;
      row.querySelector(".points").textContent = shown;
    });
  };

  form.querySelector("button").hidden = true;
  form.addEventListener("input", show);
  // Going back to the page restores the controls but not the table.
  window.addEventListener("pageshow", show);
}
