"""The functions that a script may give its matrix to, by their exact names. Any other that is given it is refused."""


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# What may stand before a call's name, as np does in np.array.
MODULES = _names("""np numpy sp sym sympy scipy sparse galois komm torch tf jnp cp pd pandas codes comm as
    List Arrays DMatrix LinearCode BlockCode""")
# These make a field or a space of matrices, which is then called with the entries.
FIELDS = _names("GF FiniteField GaloisField Integers IntegerModRing Zmod")
SPACES = _names("MatrixSpace KMatrixSpace RMatrixSpace Mat VectorSpace")
# These take their matrix as G, or as H.
ROLES = {
    **dict.fromkeys(_names("GeneratorMatCode LinearCode from_generator"), "G"),
    **dict.fromkeys(_names("CheckMatCode LinearCodeFromCheckMatrix LDPCCode from_parity_check_matrix"), "H"),
    **dict.fromkeys(_names("from_parity_check ldpcEncoderConfig ldpcDecoderConfig LDPCEncoder LDPCDecoder"), "H"),
}
# These stack the rows that they are given, and take nothing else.
STACKS = _names("c rbind vstack row_stack stack vertcat vcat of asList listOf arrayOf intArrayOf vec")
TRANSPOSES = _names("t transpose Transpose TransposedMat permutedims")
# Each of these has one other argument that leaves 0 and 1 as they are.
MODULI = {"mod": "2", "Mod": "2", "rem": "2", "remainder": "2", "gf": "1"}
# These give the entries back as they are, as functions or as methods.
KEEPS = _names("""array asarray asmatrix ascontiguousarray atleast_2d arr2 matrix Matrix mat Array BitMatrix BitArray
    ImmutableMatrix SparseMatrix SparseArray csr_matrix csc_matrix coo_matrix csr_array sparse full Normal DataFrame
    tensor Tensor FloatTensor LongTensor IntTensor constant vector Vector list tuple structure GF GF2 BlockCode
    from_row_slice ChangeRing change_ring int Int int8 Int8 int16 int32 int64 Int64 uint8 UInt8 uint16 uint32 long bool
    Bool logical float double single astype tolist toarray todense to_numpy copy deepcopy print reshape disp Display
    MatrixForm TableForm""")
WOLFRAM = _names("Mod Transpose MatrixForm TableForm SparseArray Normal")  # which are called with [ ]
# These keyword arguments change no entry of a literal.
KEYWORDS = _names("dtype type ring base_ring sparse copy ndmin device columns index dimnames name size immutable")
# A script may go on to give its matrix to these. They change nothing, but the result may hold the same rows.
VIEWS = _names("""T reshape ravel flatten rows columns row column col hstack horzcat hcat cbind concatenate column_stack
    block augment Join enumerate zip reversed sorted iter min max for foreach view Dual DualCode dual_code squeeze flip
    fliplr flipud roll combinations product einsum map eachrow eachcol Rows Row Flatten First Last Part Take Drop head
    tail items values submatrix Submatrix matrix_from_columns matrix_from_rows""")
# These save, print or compare whatever they are given.
SAVES = _names("save savez savetxt savemat csvwrite dlmwrite writematrix Export writedlm savez_compressed")
OUTPUTS = _names("""if while switch assert print println printf fprintf sprintf Print pprint disp display Display show
    write writerow writerows format to_csv csv dump dumps spy imshow imagesc matshow PrintArray info debug assertEqual
    assert_array_equal isequal array_equal allclose table stopifnot ArrayPlot MatrixPlot Grid heatmap image pcolor puts
    tabulate MatrixForm TableForm""")
OUTPUTS |= SAVES
# These tell something about the matrix or its code.
FACTS = _names("""join str repr latex mat2str num2str range len length Length size shape ndim dtype numel dim nrow ncol
    nrows ncols Nrows Ncols NumberOfRows NumberOfColumns Dimensions sizeof any all nnz count count_nonzero nonzero find
    rank Rank RankMat matrix_rank MatrixRank gfrank syndtable gfweight decode syndrome Syndrome dimension Dimension
    minimum_distance MinimumDistance MinimumWeight weight_distribution WeightDistribution codewords Elements
    generator_matrix GeneratorMatrix GeneratorMat parity_check_matrix check_matrix ParityCheckMatrix CheckMat zeros_like
    ones_like empty_like mean tobytes nullity is_zero pivots nonpivots IsZero IsLinearCode ToString TeXForm cols nbytes
    rowSums colSums stringify toString deepToString is_self_dual IsSelfDual IsPerfect IsPerfectCode covering_radius
    CoveringRadius WordLength Size cardinality AutomorphismGroup rate redundancy packbits det trace tex bi2de bit2int
    isempty ismatrix islogical isinstance type typeof class ndims height width array2string array_str array_repr
    DimensionsMat WeightVecFFE Weight hamming_weight weight_enumerator WeightEnumerator spectrum decode_to_code
    decode_to_message Decode Decodeword CodewordVector IsCyclic IsCyclicCode MinimumWords Redundancy base_ring parent
    density is_systematic qr Max Min Count Tally string argmax argmin flatnonzero""")
# These give new entries, which may be another matrix.
COMPUTES = _names("""cat log sum Total dot matmul Dot xor kron rref row_reduce RowReduce echelon_form EchelonForm null
    null_space nullspace NullSpace NullspaceMat kernel right_kernel gen2par encode bitwise_xor logical_xor where unique
    right_kernel_matrix apply inv mtimes systematic_generator_matrix deepcopy row_space column_space left_kernel
    RowSpace Kernel Nullspace BaseMat crossprod tcrossprod multiply Times standard_form""")
# These may stand around a literal.
AROUND_LITERALS = KEEPS | STACKS | TRANSPOSES | FIELDS | SPACES | {*ROLES, *MODULI}
# These may stand around the matrix's name, in a value that is still the matrix itself.
HOLDERS = (KEEPS - {"reshape"}) | MODULES | FIELDS | STACKS | {*ROLES, *MODULI}
# None of these changes what it is given.
HARMLESS = AROUND_LITERALS | VIEWS | OUTPUTS | FACTS | COMPUTES
# A call may have the matrix as its first argument. numpy writes its result to a later one, so these are listed too.
TWO_INPUTS = _names("dot matmul bitwise_xor logical_xor min max multiply crossprod tcrossprod")
ANY_INPUTS = OUTPUTS | KEEPS | (STACKS - {"stack"}) | FIELDS | SPACES | {*ROLES}
ANY_INPUTS |= _names(
    "hstack horzcat hcat cbind cat Join zip map product einsum where kron xor Dot mtimes encode decode"
)
# A call only reads an argument that has one of these keywords.
INPUT_KEYWORDS = _names("a data object X")
# These may stand before the matrix's name, or before the matrix, with no brackets.
COMMANDS = _names("return clear whos where and with for of")
INTRODUCTIONS = _names("""return print is are be by as of with to use using following follows below matrix code rows
    basis answer result solution hamming golay""")
# These run other text, or set variables by their names.
RUNS = _names("eval evalc evalin exec execfile assignin assign globals locals setattr ToExpression SetAttributes")
LOADS = _names("load run source include attach Read Get")
