import { StrictMode, useEffect, useState } from "react";
import { createRoot } from "react-dom/client";

function Sharing() {
  const [stopped, setStopped] = useState("");
  return (
    <>
      <p role="status">{stopped && `You stopped sharing from ${stopped}.`}</p>
      <consent-dashboard token-url="/consent-token" onrevoked={(event) => setStopped(event.detail.institutionName)} />
    </>
  );
}

function App() {
  const [me, setMe] = useState();
  useEffect(() => {
    const load = () => fetch("/me").then((response) => response.json()).then(setMe, console.error);
    const timer = setInterval(load, 1000);
    load();
    return () => clearInterval(timer);
  }, []);

  if (me === undefined) return null;
  if (me === null) return <form method="post" action="/sign-in"><button>Sign in as Ana Example</button></form>;
  return (
    <>
      <form method="post" action="/sign-out"><button>Sign out</button></form>
      <h2>Data that this app has</h2>
      <ul>
        {me.holdings.map(({ id, institution, state }) => <li key={id}>{institution}: {state}</li>)}
      </ul>
      <p><a href="/dashboard">Open the dashboard on its own</a></p>
      <Sharing />
    </>
  );
}

createRoot(document.getElementById("app")).render(<StrictMode><App /></StrictMode>);
