-- The keywords, and the statements in which each counts, are read from the TextMate grammar.
local here = vim.fn.fnamemodify(vim.fn.resolve(debug.getinfo(1, "S").source:sub(2)), ":h")
local grammar = vim.json.decode(table.concat(vim.fn.readfile(here .. "/../../vscode/sched.tmLanguage.json")))

local OPENING = [[\v(^|[{}])@1<=\s*]]
local GROUPS = { ["keyword.control.sched"] = "Statement", ["constant.language.sched"] = "Constant" }

local function syntax(kind, name, group, rest)
  vim.cmd(("syntax %s sched%s %s"):format(kind, name, rest))
  vim.cmd(("highlight default link sched%s %s"):format(name, group))
end

-- `outer` names the kind of statement that the rule stands in.
local function translate(rule, outer)
  if rule.include then
    return rule.include ~= "#common" and translate(grammar.repository[rule.include:sub(2)], outer)
  end
  local words = (rule.match or rule.begin or ""):match("%(([%w|]+)%)\\b")
  local captures = rule.captures or {}
  local group = captures["1"] and GROUPS[captures["1"].name] or "Type"
  local pattern = words and (group == "Statement" and OPENING or [[\v\.@1<!<]]) .. "(" .. words .. ")>"
  if rule.begin then
    outer = "In_" .. words:match("%w+")
    local ending = rule["end"] == "$" and "/$/" or "/}/"
    local region = "syntax region sched%s matchgroup=schedStatement start=/%s/ matchgroup=NONE end=%s"
    vim.cmd(region:format(outer, pattern, ending) .. " contains=schedComment,schedString,schedNumber")
    if ending == "/}/" then -- A line's first word is a name, unless a later rule knows it.
      vim.cmd(("syntax match schedName /%s\\k+/ contained containedin=sched%s"):format(OPENING, outer))
    end
  elseif words then
    local within = outer and " contained containedin=sched" .. outer or ""
    local name = captures["2"] and " nextgroup=schedNamed skipwhite" or ""
    syntax("match", group .. (outer or ""), group, "/" .. pattern .. "/" .. within .. name)
  end
  for _, inner in ipairs(rule.patterns or {}) do
    translate(inner, outer)
  end
end

vim.cmd("syntax case ignore | syntax sync fromstart")
translate(grammar)
vim.cmd([[syntax match schedNamed /\v\d@!\k+/ contained]])
syntax("match", "Number", "Number", [[/\v<\d+([.:]\d+)*(e[-+]?\d+)?(\%|\s*(s|min|h|d|k?g|t|l|m3)>|>)/]])
syntax("match", "String", "String", [[/\v["“”„«][^"“”»]*["“”»]|‘[^’]*’/]])
syntax("match", "Comment", "Comment", "/#.*/ contains=@Spell")
vim.b.current_syntax = "sched"
