const POLL_MS = 3000;

let shown;
for (;;) {
  let problem = "";
  try {
    const reply = await fetch("progress");
    const text = await reply.text();
    if (!reply.ok) problem = text;
    // Drawing the same again would drop what the reader has selected.
    else if (text !== shown) document.getElementById("progress").innerHTML = shown = text;
  } catch {
    problem = "Cannot reach the server. Trying again…";
  }
  document.getElementById("message").textContent = problem;
  await new Promise((resume) => setTimeout(resume, POLL_MS));
}
