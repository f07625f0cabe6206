// The token is in a cookie by now, and need not stay on the screen or in the history.
history.replaceState(null, "", location.pathname);

function speak(language) {
  document.cookie = `noxbench-language=${language}; Path=/; SameSite=Strict; Max-Age=31536000`;
  location.reload();
}

async function emergencyStop() {
  const request = { method: "POST", signal: AbortSignal.timeout(3000) };
  const status = await fetch("/emergency-stop", request).then((reply) => reply.status, () => 0);
  document.body.classList.toggle("is-forbidden", status === 403);
  document.body.classList.toggle("is-undelivered", ![200, 403, 409].includes(status));
  document.body.classList.toggle("is-runless", status === 409);
  setTimeout(() => document.body.classList.remove("is-runless"), 10000);
}

// The console changes .pulse twice a second. If it stands still, so does every value.
let pulse = "", heard = performance.now();
setInterval(() => {
  const now = document.querySelector(".pulse")?.textContent;
  if (now !== pulse || now === undefined) [pulse, heard] = [now, performance.now()];
  document.body.classList.toggle("is-offline", performance.now() - heard > 2500);
}, 250);
