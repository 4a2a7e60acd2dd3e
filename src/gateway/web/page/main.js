// @ts-check
// Each of these modules adds its tab, or its part of the frame around the tabs.
import "./data.js";
import "./alarm-list.js";
import "./draw.js";
import "./editor.js";
import "./health.js";
import "./history.js";
import "./live.js";
import "./panel.js";
import "./scope.js";
import "./shifts.js";
import "./versions.js";
import {start} from "./shell.js";

start();
