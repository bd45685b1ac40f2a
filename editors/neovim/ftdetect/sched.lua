vim.filetype.add({ extension = { sched = "sched" } })
