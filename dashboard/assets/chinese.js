// Phones and most computers have a Chinese font. Only a browser without one fetches ours, which is large.
(() => {
  const context = document.createElement("canvas").getContext("2d");
  const drawn = (character) => {
    context.clearRect(0, 0, 32, 32);
    context.fillText(character, 0, 24);
    return context.canvas.toDataURL();
  };
  context.font = "24px sans-serif";
  if (drawn("温") !== drawn("度")) return; // without a font, both are the same empty box
  document.fonts.add(new FontFace("Pourwatch Chinese", "url(/assets/chinese.ttf)", { display: "swap" }));
})();
