import { StrictMode, useEffect, useState } from "react";
import { createRoot } from "react-dom/client";

function Sharing() {
  const [news, setNews] = useState("");
  const say = (verb) => (event) => setNews(`You ${verb} ${event.detail.institutionName}.`);
  return (
    <>
      <h2>Connected accounts</h2>
      <p role="status">{news}</p>
      <consent-dashboard
        token-url="/consent-token"
        bare
        mode="light"
        onconnected={say("connected")}
        onrenewed={say("renewed")}
        onrevoked={say("stopped sharing from")}
      />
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
  if (me === null) {
    return (
      <form method="post" action="/sign-in">
        <button name="user" value="ana">Sign in as Ana Example</button>{" "}
        <button name="user" value="bo">Sign in as Bo Example</button>
      </form>
    );
  }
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
