// The parameters of a zone's material: the constants of its law, and the compliance of its pressure field.
#import strain
#reals constant_0 constant_1 constant_2 constant_3 constant_4 constant_5 constant_6 constant_7 compliance

fn law_constants() -> Constants {
    return Constants(
        Vec4(params.constant_0, params.constant_1, params.constant_2, params.constant_3),
        Vec4(params.constant_4, params.constant_5, params.constant_6, params.constant_7),
    );
}
