vim.cmd("autocmd BufNewFile,BufRead *.sched setfiletype sched")
