/** The global that /embed.js defines. */
declare namespace ConsentDash {
  type Mode = "auto" | "light" | "dark";

  interface Theme {
    mode?: Mode;
    /** A hex colour, such as "#0b6b5d". */
    brandColor?: string;
    /** Installed font families, such as "Georgia, serif". */
    font?: string;
    /** Pixels, from 0 to 32. */
    radius?: number | string;
  }

  type ErrorCode =
    | "frame-blocked"
    | "token-fetch-failed"
    | "token-invalid"
    | "token-expired"
    | "theme-invalid"
    | "request-failed";

  interface Consent {
    arrangementId: string;
    institutionId: string;
    institutionName: string;
  }

  type Event =
    | { type: "ready" }
    | (Consent & { type: "connected" })
    | (Consent & { type: "renewed" })
    | (Consent & {
        type: "revoked";
        reference: string;
        /** "revoking": recorded, and not yet confirmed by Fiskil. */
        status: "revoked" | "revoking";
      })
    | {
        type: "open-url";
        url: string;
        /** Call it before your listener returns, to open the address yourself. */
        preventDefault(): void;
      }
    | { type: "session-ended" }
    | { type: "error"; code: ErrorCode; message: string };

  interface Options {
    /** Called at the start, and again whenever the frame needs another token. */
    fetchToken: () => Promise<string>;
    onEvent?: (event: Event) => void;
    theme?: Theme | Mode;
    /** Transparent, with no title, lede or outer padding. */
    bare?: boolean;
    /** The frame's accessible name. */
    title?: string;
  }

  interface Handle {
    /** Checks Fiskil for changes. */
    refresh(): void;
    setTheme(theme: Theme | Mode): void;
    destroy(): void;
  }

  /** Replaces any dashboard that is already mounted in the element. */
  function mount(element: Element, options: Options): Handle;

  type ElementEvents = { [E in Event as E["type"]]: CustomEvent<E> };

  /** `<consent-dashboard>`. Its attributes are token-url, bare, mode, brand-color, font, radius and label. */
  interface DashboardElement extends HTMLElement {
    /** Used in place of token-url. */
    fetchToken?: () => Promise<string>;
    /** Checks Fiskil for changes. */
    refresh(): void;
    addEventListener<K extends keyof ElementEvents>(
      type: K,
      listener: (event: ElementEvents[K]) => void,
      options?: boolean | AddEventListenerOptions,
    ): void;
    addEventListener(
      type: string,
      listener: EventListenerOrEventListenerObject,
      options?: boolean | AddEventListenerOptions,
    ): void;
  }
}

interface HTMLElementTagNameMap {
  "consent-dashboard": ConsentDash.DashboardElement;
}
