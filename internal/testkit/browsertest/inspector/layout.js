// Returns the faults of the page's layout in a window of the given width. The width is
// passed in because a phone widens its window to fit a page that overflows.
function layoutFaults(width) {
  const smallestText = 9; // pixels
  const slack = 1;
  const faults = [];

  const pageWidth = document.documentElement.scrollWidth;
  if (pageWidth > width) {
    faults.push(`overflow: the page is ${pageWidth} px wide in a window of ${width} px`);
  }

  for (const svg of document.querySelectorAll("svg")) {
    const frame = svg.getBoundingClientRect();
    if (frame.width === 0) continue;
    const earlier = [];
    for (const text of svg.querySelectorAll("text")) {
      const name = `"${text.textContent}" in "${svg.getAttribute("aria-label")}"`;
      const box = text.getBoundingClientRect();
      if (Math.max(frame.left - box.left, box.right - frame.right, frame.top - box.top, box.bottom - frame.bottom) > slack) {
        faults.push(`clipped text: ${name}`);
      }
      const matrix = text.getScreenCTM();
      const size = parseFloat(getComputedStyle(text).fontSize) * Math.hypot(matrix.a, matrix.b);
      if (size < smallestText) {
        faults.push(`tiny text of ${size.toFixed(1)} px: ${name}`);
      }
      // A line's box is taller than its letters.
      if (earlier.some((other) =>
        Math.min(box.right, other.right) - Math.max(box.left, other.left) > size / 4 &&
        Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top) > size / 4)) {
        faults.push(`overlapping text: ${name}`);
      }
      earlier.push(box);
    }
  }
  return faults;
}
