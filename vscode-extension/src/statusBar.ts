/** The status bar's item: the top event's figure, or why there is none. A click does what is most needed. */

import * as vscode from "vscode";

import type { Status } from "./protocol";
import type { Health } from "./server";

interface Look {
  text: string;
  tooltip: string;
  click: [title: string, command: string, ...args: unknown[]];
  alarm?: "warning" | "error";
}

const SHOW_LOG: Look["click"] = ["show the log", "dftlang.showLog"];
const SHOW_PROBLEMS: Look["click"] = ["see them", "workbench.actions.view.problems"];
const SET_TIME: Look["click"] = ["set the time", "dftlang.setTime"];
const SET_BUDGET: Look["click"] = ["change the time allowed", "workbench.action.openSettings", "dftlang.solveSeconds"];

export class StatusBar implements vscode.Disposable {
  private readonly item = vscode.window.createStatusBarItem("dftlang.status", vscode.StatusBarAlignment.Left);

  constructor() {
    this.item.name = "DFT Figure";
  }

  show(health: Health, status: Status | undefined): void {
    const { text, tooltip, click, alarm } = lookOfServer(health) ?? lookOfModel(status);
    const [title, command, ...args] = click;
    this.item.text = text;
    this.item.tooltip = `${tooltip}\nClick to ${title}.`;
    this.item.command = { title, command, arguments: args };
    this.item.backgroundColor = alarm && new vscode.ThemeColor(`statusBarItem.${alarm}Background`);
    this.item.show();
  }

  hide(): void {
    this.item.hide();
  }

  dispose(): void {
    this.item.dispose();
  }
}

function lookOfServer(health: Health): Look | undefined {
  switch (health.state) {
    case "running":
      return undefined;
    case "idle":
    case "starting":
      return { text: "$(loading~spin) DFT: starting", tooltip: "The language server is starting.", click: SHOW_LOG };
    case "installing":
      return { text: "$(loading~spin) DFT: installing", tooltip: "dftc is being installed.", click: SHOW_LOG };
    case "missing": {
      const click: Look["click"] = ["look again, or install it", "dftlang.restartServer"];
      return { text: "$(warning) DFT: no dftc", tooltip: health.reason, click, alarm: "warning" };
    }
    case "dead": {
      const click: Look["click"] = ["restart it", "dftlang.restartServer"];
      return { text: "$(error) DFT: server stopped", tooltip: health.reason, click, alarm: "error" };
    }
  }
}

function figureOf({ figure, time, isMean, band }: Status): string | null {
  const when = time === null ? "" : ` ${isMean ? "from 0 to" : "at time"} ${String(time)}`;
  return figure && figure + when + (band ? `, band: ${band}` : "");
}

function lookOfModel(status: Status | undefined): Look {
  const isTimeOpen = status?.timeSource === "chosen" || status?.timeSource === "missing";
  const click: Look["click"] = isTimeOpen ? SET_TIME : ["show the diagram", "dftlang.showDiagram"];
  if (status === undefined) {
    return { text: "$(loading~spin) DFT: solving", tooltip: "The model is being checked.", click };
  }
  const tooltip = status.detail;
  const figure = figureOf(status);
  switch (status.state) {
    case "solved":
      return { text: `$(pulse) ${figure ?? "DFT"}`, tooltip, click };
    case "solving":
      return { text: `$(loading~spin) ${figure ?? "DFT: solving"}`, tooltip, click };
    case "timedOut": {
      const text = `$(watch) ${figure ? `${figure}, others` : "DFT:"} timed out`;
      return { text, tooltip, click: isTimeOpen ? click : SET_BUDGET, alarm: figure ? undefined : "warning" };
    }
    case "failed":
      return {
        text: `$(warning) ${figure ?? "DFT: no figure"}`,
        tooltip,
        click,
        alarm: figure ? undefined : "warning",
      };
    case "errors":
      return { text: "$(circle-slash) DFT: errors", tooltip, click: SHOW_PROBLEMS };
    case "placeholders":
      return { text: "$(edit) DFT: placeholders", tooltip, click: SHOW_PROBLEMS, alarm: "warning" };
    case "needsTime":
      return { text: "$(clock) DFT: set a time for figures", tooltip, click };
    case "parts":
      return { text: "$(library) DFT: parts", tooltip, click: ["see the outline", "outline.focus"] };
    case "off":
      return { text: "$(debug-pause) DFT: figures off", tooltip, click: SET_BUDGET };
  }
}
