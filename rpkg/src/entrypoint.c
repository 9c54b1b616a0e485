#include <stddef.h>
#include <R_ext/Rdynload.h>
#include <R_ext/Utils.h>

void R_init_lrpredict_extendr(void *dll);

/* This also handles pending events, which is how Windows learns of Ctrl-C. */
static void check_interrupt(void) {
    R_CheckUserInterrupt();
}

static const R_CMethodDef routines[] = {
    {"lrpredict_check_interrupt", (DL_FUNC) &check_interrupt, 0, NULL},
    {NULL, NULL, 0, NULL}
};

/* R looks for this symbol; calling into the engine also keeps the linker from dropping it. */
void R_init_lrpredict(DllInfo *dll) {
    R_registerRoutines(dll, routines, NULL, NULL, NULL);
    R_init_lrpredict_extendr(dll);
}
