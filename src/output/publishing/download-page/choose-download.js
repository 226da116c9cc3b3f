// @ts-nocheck This runs in the visitor's browser. It leaves the button and the install line for their machine.

const agent = navigator.userAgent;
// An iPad calls itself a Mac, but no Mac has a touch screen.
const isMobile = /Android|iPhone|iPad/.test(agent) || (/Macintosh/.test(agent) && navigator.maxTouchPoints > 1);
const patterns = { windows: /Windows/, darwin: /Macintosh/, linux: /Linux|CrOS/ };
const offers = [...document.querySelectorAll(".offer")];
const own = isMobile ? undefined : offers.find((offer) => patterns[offer.dataset.os].test(agent));

function chooseProcessor(arch) {
  const link = own.querySelector(`a[data-arch="${arch}"]`);
  if (!link) return;
  own.querySelector(".button").className = "";
  link.className = "button";
  link.parentNode.prepend(link);
}

if (own) {
  const others = document.getElementById("others");
  const foreign = offers.filter((offer) => offer !== own);
  const concealed = [
    ...foreign,
    ...document.querySelectorAll(`[data-systems]:not([data-systems~="${own.dataset.os}"])`),
  ];
  for (const each of concealed) each.hidden = true;
  others.hidden = foreign.length === 0;
  others.onclick = () => {
    for (const each of concealed) each.hidden = false;
    others.hidden = true;
    foreign[0].querySelector("a, button").focus();
  };
  // A Mac says "Intel" whatever it has, and Chrome says x64 everywhere. Only Chrome's hints tell the truth there.
  if (/aarch64|arm64/i.test(agent)) chooseProcessor("arm64");
  navigator.userAgentData
    ?.getHighEntropyValues(["architecture"])
    .then(({ architecture }) => chooseProcessor({ arm: "arm64", x86: "amd64" }[architecture]));
}

for (const copy of navigator.clipboard ? document.querySelectorAll(".command button") : []) {
  copy.hidden = false;
  copy.onclick = async () => {
    await navigator.clipboard.writeText(copy.previousSibling.textContent);
    copy.textContent = "Copied";
  };
}
