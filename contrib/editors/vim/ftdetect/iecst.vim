" Vim takes .st for Smalltalk.
autocmd BufRead,BufNewFile *.st set filetype=iecst
