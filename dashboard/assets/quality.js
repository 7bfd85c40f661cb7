// Among the boxes for points, Enter goes to the next box; it must not save a half-typed item.
document.addEventListener("keydown", (event) => {
  const group = event.key === "Enter" && event.target.matches("input") && event.target.closest(".point-boxes");
  if (!group) return;
  event.preventDefault();
  const boxes = [...group.querySelectorAll("input")];
  (boxes[boxes.indexOf(event.target) + 1] ?? event.target).focus();
});
