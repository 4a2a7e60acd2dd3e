// @ts-check
// A file or a folder from the user's computer as a program's one text, put together as rungctl load does it.

const MOST_BYTES = 64 * 1024 * 1024, POU = /^pous\/.*\.(st|il|ld|fbd|sfc|py|cpp|json)$/i;

/** @param {File} file */
async function decode(file) {
	const bytes = new Uint8Array(await file.arrayBuffer());
	const encoding = bytes[0] === 0xFF ? "utf-16le" : bytes[0] === 0xFE ? "utf-16be" : "utf-8";
	let text = "";
	try {
		text = new TextDecoder(encoding, {fatal: true}).decode(bytes);
	} catch (error) {
		text = new TextDecoder("windows-1252").decode(bytes);
	}
	text = text.replace(/\r\n?/g, "\n").replace(/([^\n])$/, "$1\n");
	const start = /\.(ld|fbd)$/i.test(file.name) ? text.indexOf("\n{") : -1;
	return start < 0 ? text : text.slice(0, start) + text.slice(start).replace(/^ +/gm, "");
}

/** @param {string[]} paths */
function choose(paths) {
	/** @type {(path: string) => boolean} */
	const isReplaced = path => path.endsWith(".json") &&
		paths.some(other => other !== path && other.startsWith(path.slice(0, -"json".length)));
	if (paths.includes("project.json"))
		return ["project.json", ...paths.filter(path => POU.test(path) && !isReplaced(path))];
	const foreign = paths.find(path => /^[^/]*@(c|py)_ext\/baseconfnode.xml$/.test(path));
	if (foreign)
		throw new Error(`The extension ${foreign.split("/")[0]} is in C or Python. Open plc.xml to do without it.`);
	return paths.includes("plc.xml") ? ["plc.xml"] : paths.filter(path => /\.st$/i.test(path));
}

/**
 * @param {File[]} files one, or all of a folder
 * @returns {Promise<{name: string, source: string}>}
 */
export async function readProgram(files) {
	const [folder] = files[0].webkitRelativePath.split("/");
	const byPath = new Map(files.map(file => [folder ? file.webkitRelativePath.slice(folder.length + 1) : file.name,
		file]));
	const paths = folder ? choose([...byPath.keys()].filter(path => !/(^|\/)\./.test(path)).sort()) : [files[0].name];
	const chosen = paths.map(path => byPath.get(path) || files[0]);
	if (!paths.length)
		throw new Error("The folder has no project.json, no plc.xml and no .st files.");
	if (!folder && paths[0] === "project.json")
		throw new Error("That is one file of a project. Open its folder.");
	if (chosen.reduce((sum, {size}) => sum + size, 0) > MOST_BYTES)
		throw new Error("That is too large for a program.");
	const texts = await Promise.all(chosen.map(decode));
	if (!folder || paths[0] === "plc.xml")
		return {name: folder || paths[0], source: texts[0]};
	return {name: folder, source: texts.map((text, i) => `{line 1 "${paths[i]}"}\n${text}`).join("")};
}
