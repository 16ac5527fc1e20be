// A long table keeps its rows as data and shows a page of them at a time.
for (const pager of document.querySelectorAll('.pager')) {
  const table = pager.previousElementSibling, size = table.tBodies[0].rows.length;
  const [filter, back, forth, status, data] = pager.children;
  const classes = [...table.tHead.rows[0].cells].map(cell => cell.className);
  let all, first = 0;
  const show = step => {
    all ??= JSON.parse(data.textContent);
    const rows = all.filter(row => row.some(cell => cell.includes(filter.value)));
    first = step === 0 ? 0 : Math.max(0, first + step < rows.length ? first + step : first);
    table.tBodies[0].replaceChildren();
    for (const row of rows.slice(first, first + size)) {
      const line = table.tBodies[0].insertRow();
      row.forEach((text, i) => Object.assign(line.insertCell(), { textContent: text, className: classes[i] }));
    }
    status.textContent = `Rows ${Math.min(first + 1, rows.length)} to ${Math.min(first + size, rows.length)} of ${rows.length}.`;
  };
  filter.oninput = () => show(0);
  back.onclick = () => show(-size);
  forth.onclick = () => show(size);
}
