// Day or night colours: the phone's own choice, until the page's button is pressed.

const isDark = matchMedia("(prefers-color-scheme: dark)");
const button = document.getElementById("theme");
const { dataset } = document.documentElement;

function setTheme(isNight) {
  dataset.theme = isNight ? "night" : "day";
  if (button) button.textContent = isNight ? "Day" : "Night";
}

setTheme(isDark.matches);
isDark.addEventListener("change", () => setTheme(isDark.matches));
button?.addEventListener("click", () => setTheme(dataset.theme === "day"));
