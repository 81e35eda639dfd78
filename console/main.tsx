import "./styles/night.css";
import "./styles/stage.css";
import "./styles/layout.css";
import "./styles/panels.css";
import { signal } from "@preact/signals";
import { type JSX, render } from "preact";
import { App } from "./app.tsx";
import { AppStore, AppStoreContext } from "./store/app-store.ts";
import { Brand } from "./top-bar.tsx";

const app = signal<AppStore | undefined>(undefined);

function signIn(token: string): void {
  sessionStorage.setItem("token", token);
  app.value?.session.stop();
  app.value = new AppStore(token);
}

/** The token leaves the address bar at once, since a console is often on a screen that others see. */
function signInFromLink(): void {
  const given = /[#&]token=(.+)/.exec(location.hash)?.[1];
  history.replaceState(null, "", location.pathname);
  // A plus sign is part of the token, and must not be decoded as a space.
  const token = given
    ? new URLSearchParams(`t=${given.replaceAll("+", "%2B")}`).get("t")
    : !app.value && sessionStorage.getItem("token");
  if (token) signIn(token);
}

function SignIn({ wasRefused }: { wasRefused: boolean }): JSX.Element {
  const onSubmit = (event: SubmitEvent): void => {
    event.preventDefault();
    signIn(String(new FormData(event.target as HTMLFormElement).get("token")).trim());
  };
  return (
    <div class="veil">
      <form class="card" onSubmit={onSubmit}>
        <Brand />
        <p role={wasRefused ? "alert" : undefined}>
          {wasRefused && "The server does not accept this token. "}Open the link that <code>volery serve</code> printed,
          or enter its token.
        </p>
        <label class="field">
          <span>Token</span>
          <input name="token" type="password" required autocomplete="off" />
        </label>
        <button type="submit" class="primary">
          Connect
        </button>
      </form>
    </div>
  );
}

function Root(): JSX.Element {
  if (!app.value || app.value.session.isRefused.value) return <SignIn wasRefused={app.value !== undefined} />;
  return (
    <AppStoreContext.Provider key={app.value} value={app.value}>
      <App />
    </AppStoreContext.Provider>
  );
}

signInFromLink();
addEventListener("hashchange", signInFromLink);
render(<Root />, document.querySelector("#console") as HTMLElement);
